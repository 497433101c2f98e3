from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.networks import export_task

    export_task(snakemake.params.task)
