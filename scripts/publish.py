from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.workflow.jobs.folder import publish_one

    publish_one(snakemake)
