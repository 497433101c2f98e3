"""Profiles to weighted scenarios."""
