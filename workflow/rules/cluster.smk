CLUSTER = StageRule(SESSION, "cluster")


rule cluster:
    """Stage 2: cluster the kept columns, or all of them."""
    input:
        unpack(CLUSTER.inputs("design", "response", "table", "expand", "files")),
    output:
        CLUSTER.output(RESULTS / "cluster/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/cluster/{name}/{digest}/{batch}.log",
    group:
        CLUSTER.group
    conda:
        ENVIRONMENT
    threads: CLUSTER.threads
    resources:
        **CLUSTER.resources,
    params:
        settings=CLUSTER.settings,
    shell:
        CLUSTER.run("aclasso.stages.cluster")
