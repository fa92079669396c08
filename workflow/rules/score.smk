SCORE = WIRING.stage("score")


rule score:
    """Compare a fit with the truth, or with the held-out rows of a data set."""
    input:
        SCORE.inputs,
    output:
        SCORE.output,
    log:
        SCORE.log,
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
        RUN_BATCH
