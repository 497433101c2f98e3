# Analyses that need solves of their own. Their rules differ in name only; workflow/analyses.py plans the jobs.

from wattif.workflow import analyses

for analysis_name in analyses.STAGES:
    analysis = studies.stage(analysis_name)

    rule:
        name:
            analysis_name
        input:
            analysis.input,
        output:
            analysis.output(analyses.OUTPUT),
        log:
            analysis.log,
        benchmark:
            analysis.benchmark
        conda:
            ENVIRONMENT
        threads: analysis.threads
        resources:
            mem_mb=analysis.memory,
            runtime=analysis.runtime,
        params:
            task=analysis.task,
        script:
            "../scripts/analyse.py"
