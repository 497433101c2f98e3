# From raw data to a design and a report. config/config.yaml says which studies run.

from snakemake.utils import min_version

min_version("9.0")


include: "rules/common.smk"


rule all:
    default_target: True
    input:
        results_of(studies.default),
        [] if studies.alone else studies.root / "index.html",
    localrule: True


include: "rules/prepare.smk"
include: "rules/solve.smk"
include: "rules/analysis.smk"
include: "rules/saa.smk"
include: "rules/tables.smk"
include: "rules/report.smk"
include: "rules/paper.smk"
