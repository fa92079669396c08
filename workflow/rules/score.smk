SCORE = WIRING.stage("score")


rule score:
    """Compare a fit with the truth, or with the held-out rows of a data set."""
    input:
        SCORE.reads(*DATA, *FITS),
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
        job=SCORE.job,
    shell:
        run_module("aclasso.pipeline.jobs.score")


TRIAL = WIRING.stage("trial")


rule trial:
    """Try a data set's three models on the held-out rows of one outer fold."""
    input:
        TRIAL.reads("table/*.npz", "expand/*.npz", "cluster/*.npz", *FITS, "panel/*.npz"),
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
        job=TRIAL.job,
    shell:
        run_module("aclasso.pipeline.jobs.trial")
