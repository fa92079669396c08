SCORE = StageRule(SESSION, "score")


rule score:
    """Compare a fit with the truth, or with the held-out rows of a data set."""
    input:
        unpack(SCORE.inputs("design", "response", "table", "screen", "fit", "files")),
    output:
        RESULTS / "score/{name}/{digest}/{batch}.npz",
    log:
        RESULTS / "logs/score/{name}/{digest}/{batch}.log",
    group:
        SCORE.group
    conda:
        ENVIRONMENT
    resources:
        **SCORE.resources,
    params:
        settings=SCORE.settings,
    shell:
        SCORE.run("aclasso.pipeline.jobs.score")


TRIAL = StageRule(SESSION, "trial")


rule trial:
    """Score a data set's three models on the held-out rows of one outer fold."""
    input:
        unpack(TRIAL.inputs("table", "screen", "expand", "cluster", "select", "weigh", "panel")),
    output:
        RESULTS / "trial/{name}/{digest}/{batch}.npz",
    log:
        RESULTS / "logs/trial/{name}/{digest}/{batch}.log",
    group:
        TRIAL.group
    conda:
        ENVIRONMENT
    resources:
        **TRIAL.resources,
    params:
        settings=TRIAL.settings,
    shell:
        TRIAL.run("aclasso.pipeline.jobs.trial")
