from wattif.workflow.job import running

if __name__ == "__main__":  # Dask's worker processes import this file again
    with running(snakemake):
        from wattif.workflow.config import Config
        from wattif.workflow.solving import solve_task

        solve_task(snakemake.params.task, snakemake.threads, Config(**snakemake.config).dask)
