PANEL = WIRING.stage("panel")


rule panel:
    """Stage 6, for a data set: the few variables that best carry the predictions."""
    input:
        PANEL.reads("table/*.npz", "weigh/*.npz"),
    output:
        intermediate(RESULTS / "panel/{step}/{batch}.npz"),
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
        job=PANEL.job,
    shell:
        run_module("aclasso.stages.panel")
