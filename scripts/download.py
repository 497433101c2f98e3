from wattif.workflow.job import running

with running(snakemake):
    from wattif.workflow.prepare import download

    download(snakemake.params.task)
