# From a program to scored designs and solved networks.

solve = studies.stage("solve")
networks = studies.stage("networks")


rule solve:
    """Run one method, and score its design on the yardstick."""
    input:
        solve.input,
    output:
        solve.output("outcome.json"),
    log:
        solve.log,
    benchmark:
        solve.benchmark
    group:
        solve.group
    conda:
        ENVIRONMENT
    threads: solve.threads
    resources:
        mem_mb=solve.memory,
        runtime=solve.runtime,
    params:
        task=solve.task,
    script:
        "../scripts/solve.py"


rule networks:
    """Export the solutions of one case as PyPSA networks."""
    input:
        networks.input,
    output:
        networks.output("files.json"),
    log:
        networks.log,
    benchmark:
        networks.benchmark
    group:
        networks.group
    conda:
        ENVIRONMENT
    threads: networks.threads
    resources:
        mem_mb=networks.memory,
        runtime=networks.runtime,
    params:
        task=networks.task,
    script:
        "../scripts/networks.py"
