# From tables to pages for people.


rule report:
    input:
        rules.tables.output,
    output:
        studies.path("report.html"),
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
    script:
        "../scripts/index.py"
