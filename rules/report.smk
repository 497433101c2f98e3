# From tables to pages for people.


report: "captions/workflow.rst"


STUDY = "Results" if studies.alone else "{study}"


rule report:
    """Write the report, and beside it the figures, their data, the workbook and the LaTeX tables."""
    input:
        rules.tables.output,
    output:
        page=report(
            studies.path("report.html"),
            caption="captions/report.rst",
            category=STUDY,
            labels={"Item": "report"},
        ),
        gallery=report(
            directory(studies.path("work/gallery")),
            patterns=["{figure}.png"],
            caption="captions/figure.rst",
            category=STUDY,
            labels={"Item": "{figure}"},
        ),
        workbook=report(
            studies.path("tables.xlsx"),
            caption="captions/workbook.rst",
            category=STUDY,
            labels={"Item": "tables"},
        ),
    log:
        studies.path("logs/report.log"),
    benchmark:
        studies.path("logs/report.tsv")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=studies.table_memory,
        runtime=studies.table_runtime,
    params:
        code=code("report"),
    script:
        "../scripts/report.py"


rule index:
    """List the studies, each with its answer."""
    input:
        [studies[name].folder / "report.html" for name in studies.default],
    output:
        studies.root / "index.html",
    log:
        studies.root / "logs" / "index.log",
    benchmark:
        studies.root / "logs" / "index.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("report"),
    script:
        "../scripts/index.py"
