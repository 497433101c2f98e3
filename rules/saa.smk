# Sample average approximation. Each round has twice the years of the one before, until the target gap is met.


wildcard_constraints:
    round=r"\d+",
    sample="comparison|fresh",


ruleorder: saa_design > solve


rule saa_candidate:
    """Name the design that a round tests: the case's own, until a round before has found a better one."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
        program=shared("work/cases/{built}/program.npz"),
        evaluation=shared("work/cases/{evaluated}/program.npz"),
        solutions=each("work/cases/{solved}/{method}/solution.npz", analyses.own_solves),
        operations=each("work/cases/{solved}/{method}/operation.npz", analyses.own_solves),
        outcomes=each("work/cases/{solved}/{method}/outcome.json", analyses.own_solves),
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
        candidate=each("work/cases/{case}/saa/round_{before}/candidate.json", analyses.round_before),
        replications=each(
            "work/cases/{analysed}/saa/round_{round}/replication_{replication}.json",
            analyses.earlier(analyses.replications),
        ),
        comparison=each(
            "work/cases/{case}/saa/round_{round}/comparison_{first}-{last}.json",
            analyses.earlier(analyses.evaluations),
        ),
    output:
        rows=STUDY / "work/cases/{case}/saa/round_{round}/candidate.json",
    log:
        STUDY / "logs/saa_candidate/{case}-{round}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=studies.memory(resources.for_analysis),
        runtime=studies.runtime(resources.for_analysis),
    params:
        study=studies.study,
        settings=read(solver_settings),
    script:
        "../scripts/analysis/saa_candidate.py"


rule saa_replication:
    """Find the best design for one sample of years, and what the candidate costs in them."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
        candidate=STUDY / "work/cases/{case}/saa/round_{round}/candidate.json",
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
        stratified=read(lambda study: study.saa.stratified),
    script:
        "../scripts/analysis/saa_replication.py"


rule saa_evaluation:
    """Operate all designs in common years to compare them, or the best one in fresh years to score it."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
        candidate=STUDY / "work/cases/{case}/saa/round_{round}/candidate.json",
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
    """Estimate the bounds, and how far the candidate may be from the best."""
    input:
        before=each("work/cases/{case}/saa/round_{before}/estimate.json", analyses.round_before),
        candidate=STUDY / "work/cases/{case}/saa/round_{round}/candidate.json",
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
        stratified=read(lambda study: study.saa.stratified),
        target=read(lambda study: study.saa.target_gap),
    script:
        "../scripts/analysis/saa.py"


rule saa_design:
    """Score the last round's candidate as a result of the case, if it has replaced the methods' design."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
        evaluation=shared("work/cases/{evaluated}/program.npz"),
        candidate=each("work/cases/{case}/saa/round_{round}/candidate.json", analyses.last_round),
    output:
        solution=STUDY / "work/cases/{case}/saa/solution.npz",
        operation=STUDY / "work/cases/{case}/saa/operation.npz",
        outcome=STUDY / "work/cases/{case}/saa/outcome.json",
    log:
        STUDY / "logs/solve/{case}-saa.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=studies.memory(resources.for_analysis),
        runtime=studies.runtime(resources.for_analysis),
    params:
        study=studies.study,
        settings=read(solver_settings),
    script:
        "../scripts/analysis/saa_design.py"
