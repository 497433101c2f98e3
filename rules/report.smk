# From tables to pages for people.


report: "captions/workflow.rst"


CATEGORY = "Results" if studies.alone else "{study}"


rule report:
    """Write the report and the workbook, with the figures in figures/ and the LaTeX tables in latex/."""
    input:
        rules.tables.output,
    output:
        page=report(
            STUDY / "report.html",
            caption="captions/report.rst",
            category=CATEGORY,
            labels={"Item": "report"},
        ),
        gallery=report(
            directory(STUDY / "work/gallery"),
            patterns=["{figure}.png"],
            caption="captions/figure.rst",
            category=CATEGORY,
            labels={"Item": "{figure}"},
        ),
        workbook=report(
            STUDY / "tables.xlsx",
            caption="captions/workbook.rst",
            category=CATEGORY,
            labels={"Item": "tables"},
        ),
        answer=STUDY / "work/answer.txt",
    log:
        STUDY / "logs/report.log",
    conda:
        ENVIRONMENT
    threads: studies.threads()
    resources:
        mem_mb=studies.memory(),
        runtime=studies.runtime(),
    params:
        software=software(with_report=True),
    script:
        "../scripts/report.py"


rule figure:
    """Make one figure or LaTeX table a target, such as figures/capacities.pdf, without the rest of the report."""
    input:
        rules.tables.output,
    output:
        STUDY / "{folder}/{figure}.{suffix}",
    log:
        STUDY / "logs/{folder}/{figure}.{suffix}.log",
    wildcard_constraints:
        folder="figures|latex",
        figure=r"[^/]+",
        suffix="png|pdf|csv|tex",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=studies.memory(),
        runtime=studies.runtime(),
    params:
        software=software(with_report=True),
    script:
        "../scripts/figure.py"


rule index:
    """List the studies, each with its answer."""
    input:
        [studies.root / name / "report.html" for name in studies.default],
    output:
        studies.root / "index.html",
    log:
        studies.root / "logs/index.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        software=software(with_report=True),
    script:
        "../scripts/index.py"
