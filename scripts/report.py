from pathlib import Path

from wattif.workflow.failures import logged

with logged(snakemake):
    from wattif.report.page import write_report

    write_report(Path(snakemake.output.page).parent, snakemake.threads)
