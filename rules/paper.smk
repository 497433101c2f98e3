# The tables and figures of the four papers. Each is a target, such as results/paper/hub_table_5_1.pdf.

from wattif.report.paper import catalogue

PAPER = studies.root / "paper"
for run_name in catalogue.RUNS:
    studies.add(catalogue.entry(run_name, studies.config.paper_step))


rule paper_figure:
    """Draw one figure of a paper from the tables of its study."""
    input:
        lambda wildcards: [studies.root / name / "work/tables" for name in catalogue.folders(wildcards.item)],
    output:
        report(
            PAPER / "{item}.png", caption="captions/paper.rst", category="Papers", labels={"Item": "{item}"}
        ),
        PAPER / "{item}.pdf",
        PAPER / "{item}.csv",
    log:
        PAPER / "logs/{item}.log",
    wildcard_constraints:
        item="|".join(name for name, item in catalogue.ITEMS.items() if item.form == "figure"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        software=software(with_report=True),
        title=lambda wildcards: catalogue.ITEMS[wildcards.item].title,
        source=lambda wildcards: catalogue.source(wildcards.item),
    script:
        "../scripts/paper_item.py"


rule paper_table:
    """Make one table of a paper from the tables of its study."""
    input:
        lambda wildcards: [studies.root / name / "work/tables" for name in catalogue.folders(wildcards.item)],
    output:
        report(
            PAPER / "{item}.png", caption="captions/paper.rst", category="Papers", labels={"Item": "{item}"}
        ),
        PAPER / "{item}.pdf",
        PAPER / "{item}.csv",
        PAPER / "{item}.tex",
    log:
        PAPER / "logs/{item}.log",
    wildcard_constraints:
        item="|".join(name for name, item in catalogue.ITEMS.items() if item.form == "table"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        software=software(with_report=True),
        title=lambda wildcards: catalogue.ITEMS[wildcards.item].title,
        source=lambda wildcards: catalogue.source(wildcards.item),
    script:
        "../scripts/paper_item.py"


rule paper:
    """Make them all, the reports of their studies, and a page that shows them."""
    input:
        [PAPER / f"{name}.png" for name in catalogue.ITEMS],
        results_of(catalogue.folders(*catalogue.ITEMS)),
    output:
        PAPER / "index.html",
    log:
        PAPER / "logs/index.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/paper.py"
