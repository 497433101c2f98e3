from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.collect import collect

    collect(snakemake.params.plan)
