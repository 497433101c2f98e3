from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.workflow.jobs.prepare import build

    build(snakemake)
