SCREEN = StageRule(SESSION, "screen")


rule screen:
    """Stage 1: the tuned Lasso. It is also the `lasso` baseline."""
    input:
        unpack(SCREEN.inputs("design", "response", "table", "files")),
    output:
        SCREEN.output(RESULTS / "screen/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/screen/{name}/{digest}/{batch}.log",
    group:
        SCREEN.group
    conda:
        ENVIRONMENT
    threads: SCREEN.threads
    resources:
        **SCREEN.resources,
    params:
        settings=SCREEN.settings,
    shell:
        SCREEN.run("aclasso.stages.screen")
