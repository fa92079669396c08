EXPAND = WIRING.stage("expand")


rule expand:
    """Stage 1, continued: add the columns that correlate with a screened one."""
    input:
        EXPAND.inputs,
    output:
        intermediate(EXPAND.output),
    log:
        EXPAND.log,
    group:
        EXPAND.group
    conda:
        ENVIRONMENT
    threads: EXPAND.threads
    resources:
        mem_mb=EXPAND.memory,
        runtime=EXPAND.runtime,
    params:
        job=EXPAND.job,
    shell:
        RUN_BATCH
