# The tables and figures of the four papers. Each is a target, such as results/paper/hub_table_5_1.pdf.

from wattif.report.paper import catalogue

PAPER = studies.root / "paper"
for run_name in catalogue.RUNS:
    studies.add(catalogue.entry(run_name, studies.config.paper_step))

for form in ("figure", "table"):

    rule:
        name:
            f"paper_{form}"
        input:
            lambda wildcards: [
                path
                for name in catalogue.folders(wildcards.item)
                for path in (studies[name].folder / "work" / "results.json", *studies[name].inputs)
            ],
        output:
            report(
                PAPER / "{item}.png",
                caption="captions/paper.rst",
                category="Papers",
                labels={"Item": "{item}"},
            ),
            [PAPER / f"{{item}}.{suffix}" for suffix in catalogue.FORMATS[form] if suffix != "png"],
        log:
            PAPER / "logs" / "{item}.log",
        benchmark:
            PAPER / "logs" / "{item}.tsv"
        wildcard_constraints:
            item="|".join(name for name, item in catalogue.ITEMS.items() if item.form == form),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=4000,
            runtime=60,
        params:
            code=code("report"),
            title=lambda wildcards: catalogue.ITEMS[wildcards.item].title,
            source=lambda wildcards: catalogue.source(wildcards.item),
        script:
            "../scripts/paper_item.py"


rule paper:
    """Make them all, the reports of their studies, and a page that shows them."""
    input:
        [PAPER / f"{name}.png" for name in catalogue.ITEMS],
        lambda _: [path for name in catalogue.folders(*catalogue.ITEMS) for path in studies.results(name)],
    output:
        PAPER / "index.html",
    log:
        PAPER / "logs" / "index.log",
    benchmark:
        PAPER / "logs" / "index.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/paper.py"
