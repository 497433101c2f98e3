"""What is known about the exports of particular providers."""
