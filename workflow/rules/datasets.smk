TABLE = WIRING.stage("table")


rule table:
    """Read a user's data file. Its folds then go through the same stage rules as the scenarios."""
    input:
        ancient(TABLE.user_files),  # the job's fingerprint follows their content
    output:
        intermediate(RESULTS / "table/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/table/{step}/{batch}.log",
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
        run_module("aclasso.pipeline.jobs.table")


rule analysis:
    """The files that `aclasso fit` writes, and the comparison of the methods on the outer folds."""
    input:
        WIRING.reads(
            "datasets/{dataset}/report.html",
            "table/*.npz",
            "expand/*.npz",
            "cluster/*.npz",
            *FITS,
            "associate/*.npz",
            "panel/*.npz",
            "score/*.npz",
            "trial/*.npz",
        ),
    output:
        report(
            RESULTS / "datasets/{dataset}/report.html",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [
            RESULTS / f"datasets/{{dataset}}/{name}"
            for name in (
                "findings.csv",
                "leads.csv",
                "associations.csv",
                "samples.csv",
                "variables.csv",
                "clusters.csv",
                "panel.csv",
                "model.json",
            )
        ],
        [RESULTS / f"datasets/{{dataset}}/{name}" for name in ("comparison.csv", "folds.csv", "warnings.txt")],
    log:
        RESULTS / "logs/analysis-{dataset}.log",
    wildcard_constraints:
        dataset=one_of(STUDY["datasets"]),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: resources.memory_mb(
            WIRING.plan.analyses[wildcards.dataset]["select"], "all", attempt
        ),
        runtime=lambda wildcards, attempt: 5
        * resources.runtime_minutes(WIRING.plan.analyses[wildcards.dataset]["table"], "all", attempt),
    params:
        job=WIRING.job,
    shell:
        run_module("aclasso.pipeline.jobs.analysis")


rule validate:
    """Try a data set's stored model on a second cohort, as `aclasso validate` does."""
    input:
        WIRING.reads("datasets/{dataset}/validation.html", "datasets/*/model.json"),
    output:
        report(
            RESULTS / "datasets/{dataset}/validation.html",
            caption="../report/validation.rst",
            category="Data sets",
            labels={"data set": "{dataset}, validation"},
        ),
        [RESULTS / f"datasets/{{dataset}}/{name}" for name in ("validation.csv", "validation_samples.csv")],
    log:
        RESULTS / "logs/validate-{dataset}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: resources.memory_mb(
            WIRING.plan.analyses[wildcards.dataset]["table"], "all", attempt
        ),
        runtime=lambda wildcards, attempt: 5 * attempt,
    params:
        job=WIRING.job,
    shell:
        run_module("aclasso.pipeline.jobs.validation")
