"""A few days that stand for whole years."""
