# From the solutions of all requested cases to one study's tables.


rule request:
    """Mark which cases and methods the tables are to hold."""
    output:
        studies.path("work/request/{key}"),
    log:
        studies.path("logs/request/{key}.log"),
    benchmark:
        studies.path("logs/request/{key}.tsv")
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=100,
        runtime=1,
    shell:
        'rm -f "$(dirname {output:q})"/* 2>{log:q} && date >{output:q}'


rule tables:
    """Write the tables and the provenance, and name the networks after their cases."""
    input:
        lambda wildcards: studies.plan(wildcards).inputs,
    output:
        summary=studies.path("tables/summary.csv"),
        capacities=studies.path("tables/capacities.csv"),
        convergence=studies.path("tables/convergence.csv"),
        data_notes=studies.path("tables/data_notes.csv"),
        provenance=studies.path("provenance.json"),
        results=studies.path("work/results.json"),
    log:
        studies.path("logs/tables.log"),
    benchmark:
        studies.path("logs/tables.tsv")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=studies.table_memory,
        runtime=studies.table_runtime,
    params:
        plan=studies.plan,
    script:
        "../scripts/tables.py"
