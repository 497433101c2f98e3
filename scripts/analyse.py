from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.analysing import analyse

    analyse(snakemake.params.task, snakemake.threads)
