from pathlib import Path

from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.report.page import write_figure

    write_figure(Path(snakemake.output[0]).parents[1], snakemake.wildcards.figure, snakemake.wildcards.suffix)
