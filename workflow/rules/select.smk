SELECT = WIRING.stage("select")


rule select:
    """Stage 3: the group or representative Lasso."""
    input:
        SELECT.inputs,
    output:
        intermediate(SELECT.output),
    log:
        SELECT.log,
    group:
        SELECT.group
    conda:
        ENVIRONMENT
    threads: SELECT.threads
    resources:
        mem_mb=SELECT.memory,
        runtime=SELECT.runtime,
    params:
        job=SELECT.job,
    shell:
        RUN_BATCH
