CLUSTER = WIRING.stage("cluster")


rule cluster:
    """Stage 2: cluster the kept columns, or all of them."""
    input:
        CLUSTER.inputs,
    output:
        intermediate(CLUSTER.output),
    log:
        CLUSTER.log,
    group:
        CLUSTER.group
    conda:
        ENVIRONMENT
    threads: CLUSTER.threads
    resources:
        mem_mb=CLUSTER.memory,
        runtime=CLUSTER.runtime,
    params:
        job=CLUSTER.job,
    shell:
        RUN_BATCH
