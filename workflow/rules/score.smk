SCORE = StageRule(SESSION, "score")


rule score:
    """Compare a fit with the truth, or with the held-out rows of a data set."""
    input:
        design=SCORE.input("design"),
        response=SCORE.input("response"),
        table=SCORE.input("table"),
        screen=SCORE.input("screen"),  # to tell at which stage a variable is lost
        fit=SCORE.input("fit"),  # the method's last stage
        files=SCORE.input("files"),  # whatever a user's own measures read
    output:
        RESULTS / "score/{step}/{batch}.npz",
    log:
        RESULTS / "logs/score/{step}/{batch}.log",
    group:
        SCORE.group
    conda:
        ENVIRONMENT
    threads: SCORE.threads
    resources:
        mem_mb=SCORE.memory,
        runtime=SCORE.runtime,
    params:
        settings=SCORE.settings,
        fingerprint=SCORE.fingerprint,
        paths=SCORE.paths,
    shell:
        SCORE.run("aclasso.pipeline.jobs.score")


TRIAL = StageRule(SESSION, "trial")


rule trial:
    """Score a data set's three models on the held-out rows of one outer fold."""
    input:
        table=TRIAL.input("table"),
        screen=TRIAL.input("screen"),
        expand=TRIAL.input("expand"),
        cluster=TRIAL.input("cluster"),
        select=TRIAL.input("select"),
        weigh=TRIAL.input("weigh"),
        panel=TRIAL.input("panel"),
    output:
        RESULTS / "trial/{step}/{batch}.npz",
    log:
        RESULTS / "logs/trial/{step}/{batch}.log",
    group:
        TRIAL.group
    conda:
        ENVIRONMENT
    threads: TRIAL.threads
    resources:
        mem_mb=TRIAL.memory,
        runtime=TRIAL.runtime,
    params:
        settings=TRIAL.settings,
        fingerprint=TRIAL.fingerprint,
        paths=TRIAL.paths,
    shell:
        TRIAL.run("aclasso.pipeline.jobs.trial")
