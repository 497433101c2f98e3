"""What to build when weather, demand and prices are uncertain."""

__version__ = "0.1.0"
