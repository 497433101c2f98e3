"""Series to per-unit profiles."""
