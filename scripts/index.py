from pathlib import Path

from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.report.index import write_index

    write_index(Path(snakemake.output[0]).parent, [Path(report).parent for report in snakemake.input])
