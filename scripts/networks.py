from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.workflow.jobs.networks import networks

    networks(snakemake)
