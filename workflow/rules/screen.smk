SCREEN = StageRule(SESSION, "screen")


rule screen:
    """Stage 1: the tuned Lasso. It is also the `lasso` baseline."""
    input:
        design=SCREEN.input("design"),  # of a scenario
        response=SCREEN.input("response"),
        table=SCREEN.input("table"),  # of a data set, in place of those two
        files=SCREEN.input("files"),  # whatever a user's own function reads
    output:
        SCREEN.intermediate(RESULTS / "screen/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/screen/{step}/{batch}.log",
    group:
        SCREEN.group
    conda:
        ENVIRONMENT
    threads: SCREEN.threads
    resources:
        mem_mb=SCREEN.memory,
        runtime=SCREEN.runtime,
    params:
        settings=SCREEN.settings,
        fingerprint=SCREEN.fingerprint,
        paths=SCREEN.paths,
    shell:
        SCREEN.run("aclasso.stages.screen")
