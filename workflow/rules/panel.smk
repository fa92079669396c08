PANEL = StageRule(SESSION, "panel")


rule panel:
    """Stage 6, for a data set: the few variables that best carry the predictions."""
    input:
        unpack(PANEL.inputs("table", "weigh")),
    output:
        PANEL.output(RESULTS / "panel/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/panel/{name}/{digest}/{batch}.log",
    group:
        PANEL.group
    conda:
        ENVIRONMENT
    resources:
        **PANEL.resources,
    params:
        settings=PANEL.settings,
    shell:
        PANEL.run("aclasso.stages.panel")
