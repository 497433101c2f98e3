# From a study and its data to the program that every method solves.

download = studies.stage("download")
scenarios = studies.stage("scenarios")
build = studies.stage("build")


rule download:
    """Fill the cache of downloads. It runs locally, as compute nodes often have no internet."""
    input:
        download.input,
    output:
        download.output("files.txt"),
    log:
        download.log,
    benchmark:
        download.benchmark
    localrule: True
    conda:
        ENVIRONMENT
    threads: download.threads
    resources:
        mem_mb=download.memory,
        runtime=download.runtime,
    params:
        task=download.task,
    script:
        "../scripts/download.py"


rule scenarios:
    """Read and clean the series, and make weighted scenarios from them."""
    input:
        scenarios.input,
    output:
        scenarios.output("scenarios.json"),
    log:
        scenarios.log,
    benchmark:
        scenarios.benchmark
    conda:
        ENVIRONMENT
    threads: scenarios.threads
    resources:
        mem_mb=scenarios.memory,
        runtime=scenarios.runtime,
    params:
        task=scenarios.task,
    script:
        "../scripts/scenarios.py"


rule build:
    """Describe the system in PyPSA, and store it as a sparse program."""
    input:
        build.input,
    output:
        build.output("program.npz"),
    log:
        build.log,
    benchmark:
        build.benchmark
    group:
        build.group
    conda:
        ENVIRONMENT
    threads: build.threads
    resources:
        mem_mb=build.memory,
        runtime=build.runtime,
    params:
        task=build.task,
    script:
        "../scripts/build.py"
