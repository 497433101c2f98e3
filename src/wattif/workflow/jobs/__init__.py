"""The work of the jobs. Each function takes the `snakemake` object of its rule, as `job`."""
