TABLE = StageRule(SESSION, "table")


rule table:
    """Read a user's data file. Its folds then go through the same stage rules as the scenarios."""
    input:
        unpack(TABLE.inputs("data", "response_file", "prior_weights", "clusters", "beside")),
    output:
        TABLE.output(RESULTS / "table/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/table/{name}/{digest}/{batch}.log",
    group:
        TABLE.group
    conda:
        ENVIRONMENT
    resources:
        **TABLE.resources,
    params:
        settings=TABLE.settings,
    shell:
        TABLE.run("aclasso.pipeline.jobs.table")


ANALYSIS = ProductRule(SESSION, "analysis")


rule analysis:
    """The files that `aclasso fit` always writes, and the comparison of the methods on the outer folds."""
    input:
        unpack(
            ANALYSIS.inputs(
                "table",
                "screen",
                "expand",
                "cluster",
                "select",
                "weigh",
                "associate",
                "panel",
                "stability",
                "trial",
                "score",
            )
        ),
    output:
        report(
            RESULTS / "datasets/{dataset}/report.html",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [RESULTS / "datasets/{dataset}" / name for name in DATASET_FILES],
        marker=RESULTS / "datasets/{dataset}/.report.html.fingerprint",
    log:
        RESULTS / "logs/analysis-{dataset}.log",
    wildcard_constraints:
        dataset=one_of(SESSION.config.datasets),
    conda:
        ENVIRONMENT
    resources:
        **ANALYSIS.resources,
    params:
        settings=ANALYSIS.settings,
    shell:
        ANALYSIS.run("aclasso.pipeline.jobs.analysis")


OPTIONAL_TABLE = ProductRule(SESSION, "optional_table")


rule optional_table:
    """held_out.csv, stability.csv or sites.csv, which a data set has only if its options ask for them."""
    input:
        unpack(
            OPTIONAL_TABLE.inputs(
                "table",
                "screen",
                "expand",
                "cluster",
                "select",
                "weigh",
                "associate",
                "panel",
                "stability",
                "trial",
                "score",
            )
        ),
    output:
        RESULTS / "datasets/{dataset}/{file}",
        marker=RESULTS / "datasets/{dataset}/.{file}.fingerprint",
    log:
        RESULTS / "logs/{file}-{dataset}.log",
    wildcard_constraints:
        file=one_of(OPTIONAL_TABLES),
    conda:
        ENVIRONMENT
    resources:
        **OPTIONAL_TABLE.resources,
    params:
        settings=OPTIONAL_TABLE.settings,
    shell:
        OPTIONAL_TABLE.run("aclasso.pipeline.jobs.optional_table")


VALIDATE = ProductRule(SESSION, "validate")


rule validate:
    """Try a data set's stored model on a second cohort, as `aclasso validate` does."""
    input:
        unpack(VALIDATE.inputs("model", "data", "response_file", "beside")),
    output:
        report(
            RESULTS / "datasets/{dataset}/validation.html",
            caption="../report/validation.rst",
            category="Data sets",
            labels={"data set": "{dataset}, validation"},
        ),
        [RESULTS / "datasets/{dataset}" / name for name in VALIDATION[1:]],
        marker=RESULTS / "datasets/{dataset}/.validation.html.fingerprint",
    log:
        RESULTS / "logs/validate-{dataset}.log",
    conda:
        ENVIRONMENT
    resources:
        **VALIDATE.resources,
    params:
        settings=VALIDATE.settings,
    shell:
        VALIDATE.run("aclasso.pipeline.jobs.validate")
