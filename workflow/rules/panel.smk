PANEL = StageRule(SESSION, "panel")


rule panel:
    """Stage 6, for a data set: the few variables that best carry the predictions."""
    input:
        table=PANEL.input("table"),
        weigh=PANEL.input("weigh"),
    output:
        PANEL.intermediate(RESULTS / "panel/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/panel/{step}/{batch}.log",
    group:
        PANEL.group
    conda:
        ENVIRONMENT
    threads: PANEL.threads
    resources:
        mem_mb=PANEL.memory,
        runtime=PANEL.runtime,
    params:
        settings=PANEL.settings,
        fingerprint=PANEL.fingerprint,
        paths=PANEL.paths,
    shell:
        PANEL.run("aclasso.stages.panel")
