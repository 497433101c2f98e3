from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.solving import solve_task

    solve_task(snakemake.params.task, snakemake.threads)
