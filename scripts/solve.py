from wattif.workflow.failures import logged

if __name__ == "__main__":  # Dask's worker processes import this file again
    with logged(snakemake):
        from wattif.workflow.jobs.solve import solve_case

        solve_case(snakemake)
