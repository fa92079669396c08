SELECT = StageRule(SESSION, "select")


rule select:
    """Stage 3: the group or representative Lasso."""
    input:
        design=SELECT.input("design"),
        response=SELECT.input("response"),
        table=SELECT.input("table"),
        cluster=SELECT.input("cluster"),
        files=SELECT.input("files"),  # whatever a user's own function reads
    output:
        SELECT.intermediate(RESULTS / "select/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/select/{step}/{batch}.log",
    group:
        SELECT.group
    conda:
        ENVIRONMENT
    threads: SELECT.threads
    resources:
        mem_mb=SELECT.memory,
        runtime=SELECT.runtime,
    params:
        settings=SELECT.settings,
        fingerprint=SELECT.fingerprint,
        paths=SELECT.paths,
    shell:
        SELECT.run("aclasso.stages.select")
