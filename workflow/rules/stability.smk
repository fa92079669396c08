STABILITY = WIRING.stage("stability")


rule stability:
    """Stability selection of clusters, and a refit on the stable ones."""
    input:
        STABILITY.inputs,
    output:
        intermediate(STABILITY.output),
    log:
        STABILITY.log,
    group:
        STABILITY.group
    conda:
        ENVIRONMENT
    threads: STABILITY.threads
    resources:
        mem_mb=STABILITY.memory,
        runtime=STABILITY.runtime,
    params:
        job=STABILITY.job,
    shell:
        RUN_BATCH
