EXPAND = StageRule(SESSION, "expand")


rule expand:
    """Stage 1, continued: add the columns that correlate with a screened one."""
    input:
        unpack(EXPAND.inputs("design", "response", "table", "screen", "files")),
    output:
        EXPAND.output(RESULTS / "expand/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/expand/{name}/{digest}/{batch}.log",
    group:
        EXPAND.group
    conda:
        ENVIRONMENT
    threads: EXPAND.threads
    resources:
        **EXPAND.resources,
    params:
        settings=EXPAND.settings,
    shell:
        EXPAND.run("aclasso.stages.expand")
