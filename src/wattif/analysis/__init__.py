"""Solutions to tables."""
