"""Benders decomposition over scenarios, periods and segments of time."""
