"""Starts Snakemake, shows its progress, and does the few things that it cannot do itself."""
