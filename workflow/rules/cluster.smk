CLUSTER = StageRule(SESSION, "cluster")


rule cluster:
    """Stage 2: cluster the kept columns, or all of them."""
    input:
        design=CLUSTER.input("design"),
        response=CLUSTER.input("response"),
        table=CLUSTER.input("table"),
        expand=CLUSTER.input("expand"),
        files=CLUSTER.input("files"),  # whatever a user's own function reads
    output:
        CLUSTER.intermediate(RESULTS / "cluster/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/cluster/{step}/{batch}.log",
    group:
        CLUSTER.group
    conda:
        ENVIRONMENT
    threads: CLUSTER.threads
    resources:
        mem_mb=CLUSTER.memory,
        runtime=CLUSTER.runtime,
    params:
        settings=CLUSTER.settings,
        fingerprint=CLUSTER.fingerprint,
        paths=CLUSTER.paths,
    shell:
        CLUSTER.run("aclasso.stages.cluster")
