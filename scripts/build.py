from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.prepare import build

    build(snakemake.params.task, snakemake.threads)
