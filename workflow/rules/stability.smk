STABILITY = StageRule(SESSION, "stability")


rule stability:
    """Stability selection of clusters, and a refit on the stable ones."""
    input:
        design=STABILITY.input("design"),
        response=STABILITY.input("response"),
        table=STABILITY.input("table"),
    output:
        STABILITY.intermediate(RESULTS / "stability/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/stability/{step}/{batch}.log",
    group:
        STABILITY.group
    conda:
        ENVIRONMENT
    threads: STABILITY.threads
    resources:
        mem_mb=STABILITY.memory,
        runtime=STABILITY.runtime,
    params:
        settings=STABILITY.settings,
        fingerprint=STABILITY.fingerprint,
        paths=STABILITY.paths,
    shell:
        STABILITY.run("aclasso.stages.stability")
