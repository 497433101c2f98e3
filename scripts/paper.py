from pathlib import Path

from wattif.workflow.job import running

with running(snakemake):
    from wattif.report.paper.make import write_gallery

    write_gallery(Path(snakemake.output[0]).parent)
