from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.workflow.jobs.analyses import value_of_information

    value_of_information(snakemake)
