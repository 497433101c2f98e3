from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.workflow.jobs.tables import tables

    tables(snakemake)
