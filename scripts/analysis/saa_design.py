from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.workflow.jobs.saa import design

    design(snakemake)
