EXPAND = StageRule(SESSION, "expand")


rule expand:
    """Stage 1, continued: add the columns that correlate with a screened one."""
    input:
        design=EXPAND.input("design"),
        response=EXPAND.input("response"),
        table=EXPAND.input("table"),
        screen=EXPAND.input("screen"),
        files=EXPAND.input("files"),  # whatever a user's own function reads
    output:
        EXPAND.intermediate(RESULTS / "expand/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/expand/{step}/{batch}.log",
    group:
        EXPAND.group
    conda:
        ENVIRONMENT
    threads: EXPAND.threads
    resources:
        mem_mb=EXPAND.memory,
        runtime=EXPAND.runtime,
    params:
        settings=EXPAND.settings,
        fingerprint=EXPAND.fingerprint,
        paths=EXPAND.paths,
    shell:
        EXPAND.run("aclasso.stages.expand")
