# From a study and its data to the program that every method solves.

from wattif.series.services.downloads import SERVICES
from wattif.workflow.plan.studies import download_names, services

# Services limit how often they may be asked, so each serves one job at a time.
for service in SERVICES:
    if service not in workflow.global_resources:
        workflow.register_resource(service, 1)


rule request:
    """Claim work/ for this Snakemake folder. Files that were made from another one are then made again."""
    output:
        studies.request(),
    log:
        STUDY / "logs/request.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        'rm -f "$(dirname {output:q})"/* 2>{log:q} && date >{output:q}'


rule download:
    """Fill the cache of downloads from one service. It runs locally, as compute nodes often have no internet."""
    output:
        files=STUDY / "work/data/{data}/{service}.txt",
    log:
        STUDY / "logs/download/{data}-{service}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **{name: lambda wildcards, name=name: int(wildcards.service == name) for name in SERVICES},
        mem_mb=1000,
        runtime=10,
    params:
        study=studies.study,
        files=read(download_names),
    script:
        "../scripts/download.py"


rule scenarios:
    """Read and clean the series, and make weighted scenarios from them."""
    input:
        request=rules.request.output,
        files=ancient(studies.data_files),
        downloads=each("work/data/{data}/{service}.txt", services),
    output:
        scenarios=directory(STUDY / "work/data/{data}/scenarios"),
    log:
        STUDY / "logs/scenarios/{data}.log",
    conda:
        ENVIRONMENT
    threads: studies.threads(resources.for_data)
    resources:
        mem_mb=studies.memory(resources.for_data),
        runtime=studies.runtime(resources.for_data),
    params:
        study=studies.study,
        settings=read(scenario_settings),
        checksums=read(checksums),
        software=software(),
    script:
        "../scripts/scenarios.py"


rule build:
    """Describe the system in PyPSA, and store it as a sparse program."""
    input:
        scenarios=shared("work/data/{data}/scenarios"),
    output:
        program=STUDY / "work/cases/{case}/program.npz",
    log:
        STUDY / "logs/build/{case}.log",
    group:
        studies.group
    conda:
        ENVIRONMENT
    threads: studies.threads(resources.for_build)
    resources:
        mem_mb=studies.memory(resources.for_build),
        runtime=studies.runtime(resources.for_build),
    params:
        study=studies.study,
        settings=read(model_settings),
    script:
        "../scripts/build.py"
