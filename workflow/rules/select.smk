SELECT = StageRule(SESSION, "select")


rule select:
    """Stage 3: the group or representative Lasso."""
    input:
        unpack(SELECT.inputs("design", "response", "table", "cluster", "files")),
    output:
        SELECT.output(RESULTS / "select/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/select/{name}/{digest}/{batch}.log",
    group:
        SELECT.group
    conda:
        ENVIRONMENT
    threads: SELECT.threads
    resources:
        **SELECT.resources,
    params:
        settings=SELECT.settings,
    shell:
        SELECT.run("aclasso.stages.select")
