from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.prepare import scenarios

    scenarios(snakemake.params.task)
