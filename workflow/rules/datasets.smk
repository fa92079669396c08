TABLE = WIRING.stage("table")


rule table:
    """Read a user's data file. Its folds then go through the same stage rules as the scenarios."""
    input:
        ancient(TABLE.user_files),  # the job's fingerprint follows their content
    output:
        intermediate(TABLE.output),
    log:
        TABLE.log,
    group:
        TABLE.group
    conda:
        ENVIRONMENT
    threads: TABLE.threads
    resources:
        mem_mb=TABLE.memory,
        runtime=TABLE.runtime,
    params:
        job=TABLE.job,
    shell:
        RUN_BATCH


rule analysis:
    """The files that `aclasso fit` writes, and the comparison of the methods on the outer folds."""
    input:
        lambda wildcards: paths(WIRING.analysis_inputs(wildcards.dataset)),
    output:
        report(
            f"{RESULTS}/datasets/{{dataset}}/report.html",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [
            f"{RESULTS}/datasets/{{dataset}}/{name}"
            for name in ("variables.csv", "clusters.csv", "model.json", "comparison.csv", "folds.csv", "warnings.txt")
        ],
    log:
        f"{RESULTS}/logs/analysis-{{dataset}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: resources.memory_mb(
            WIRING.plan.analyses[wildcards.dataset]["fit"], "all", attempt
        ),
        runtime=lambda wildcards, attempt: 5
        * resources.runtime_minutes(WIRING.plan.analyses[wildcards.dataset]["table"], "all", attempt),
    params:
        job=WIRING.analysis_job,
    shell:
        RUN
