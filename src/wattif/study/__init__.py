"""The study file: its schema, cases and sweeps."""
