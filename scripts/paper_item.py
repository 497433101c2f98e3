from pathlib import Path

from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.report.paper.make import make_item

    make_item(snakemake.wildcards.item, Path(snakemake.output[0]).parent)
