"""What to build when weather, demand and prices are uncertain."""
