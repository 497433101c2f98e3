from pathlib import Path

from wattif.workflow.job import running

with running(snakemake):
    from wattif.report.page import write_report

    write_report(Path(snakemake.output[0]).parent)
