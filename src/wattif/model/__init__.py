"""Scenarios to a PyPSA network, and from there to a program."""
