"""Plans the jobs of a study for Snakemake, and does the work of each. Planning imports nothing heavy."""
