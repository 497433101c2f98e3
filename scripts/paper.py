from pathlib import Path

from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.report.paper.make import write_gallery

    write_gallery(Path(snakemake.output[0]).parent)
