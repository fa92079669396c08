RIVAL = StageRule(SESSION, "rival")


rule rival:
    """A user's own estimator or script. It runs the code that the config names."""
    input:
        unpack(RIVAL.inputs("design", "response", "table", "files")),
    output:
        RIVAL.output(RESULTS / "rival/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/rival/{name}/{digest}/{batch}.log",
    group:
        RIVAL.group
    conda:
        ENVIRONMENT
    resources:
        **RIVAL.resources,
    params:
        settings=RIVAL.settings,
    shell:
        RIVAL.run("aclasso.stages.rival")
