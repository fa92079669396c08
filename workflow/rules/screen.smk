SCREEN = WIRING.stage("screen")


rule screen:
    """Stage 1: the tuned Lasso. It is also the `lasso` baseline."""
    input:
        SCREEN.inputs,
    output:
        intermediate(SCREEN.output),
    log:
        SCREEN.log,
    group:
        SCREEN.group
    conda:
        ENVIRONMENT
    threads: SCREEN.threads
    resources:
        mem_mb=SCREEN.memory,
        runtime=SCREEN.runtime,
    params:
        job=SCREEN.job,
    shell:
        RUN_BATCH
