# Sample average approximation. Each round has twice the years of the one before, until the target gap is met.


wildcard_constraints:
    round=r"\d+",
    sample="comparison|fresh",


rule saa_replication:
    """Find the best design for one sample of years."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
    output:
        rows=STUDY / "work/cases/{case}/saa/round_{round}/replication_{replication}.json",
    log:
        STUDY / "logs/saa_replication/{case}-{round}-{replication}.log",
    conda:
        ENVIRONMENT
    threads: studies.threads(resources.for_sample)
    resources:
        mem_mb=studies.memory(resources.for_sample),
        runtime=studies.runtime(resources.for_sample),
    params:
        study=studies.study,
        settings=read(solver_settings),
        model=read(model_settings),
        years=lambda wildcards: analyses.saa_sizes(studies.study(wildcards), wildcards)["years"],
    script:
        "../scripts/analysis/saa_replication.py"


rule saa_evaluation:
    """Operate all designs in common years to compare them, or the best one in fresh years to score it."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
        replications=each(
            "work/cases/{analysed}/saa/round_{round}/replication_{replication}.json", analyses.replications
        ),
        comparison=each(
            "work/cases/{case}/saa/round_{round}/comparison_{first}-{last}.json", analyses.comparisons_before
        ),
    output:
        rows=STUDY / "work/cases/{case}/saa/round_{round}/{sample}_{first}-{last}.json",
    log:
        STUDY / "logs/saa_evaluation/{case}-{round}-{sample}_{first}-{last}.log",
    conda:
        ENVIRONMENT
    threads: studies.threads(resources.for_sample)
    resources:
        mem_mb=studies.memory(resources.for_sample),
        runtime=studies.runtime(resources.for_sample),
    params:
        study=studies.study,
        settings=read(solver_settings),
    script:
        "../scripts/analysis/saa_evaluation.py"


rule saa:
    """Estimate the bounds, and how far the chosen design may be from the best."""
    input:
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
        replications=each(
            "work/cases/{analysed}/saa/round_{round}/replication_{replication}.json", analyses.replications
        ),
        comparison=each(
            "work/cases/{case}/saa/round_{round}/comparison_{first}-{last}.json", analyses.evaluations
        ),
        fresh=each("work/cases/{case}/saa/round_{round}/fresh_{first}-{last}.json", analyses.evaluations),
    output:
        rows=STUDY / "work/cases/{case}/saa/round_{round}/estimate.json",
    log:
        STUDY / "logs/saa/{case}-{round}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        study=studies.study,
        sizes=lambda wildcards: analyses.saa_sizes(studies.study(wildcards), wildcards),
        target=read(lambda study: study.saa.target_gap),
    script:
        "../scripts/analysis/saa.py"
