STABILITY = StageRule(SESSION, "stability")


rule stability:
    """Stability selection of clusters, and a refit on the stable ones."""
    input:
        unpack(STABILITY.inputs("design", "response", "table")),
    output:
        STABILITY.output(RESULTS / "stability/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/stability/{name}/{digest}/{batch}.log",
    group:
        STABILITY.group
    conda:
        ENVIRONMENT
    threads: STABILITY.threads
    resources:
        **STABILITY.resources,
    params:
        settings=STABILITY.settings,
    shell:
        STABILITY.run("aclasso.stages.stability")
