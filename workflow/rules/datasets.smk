TABLE = StageRule(SESSION, "table")


rule table:
    """Read a user's data file. Its folds then go through the same stage rules as the scenarios."""
    input:
        data=TABLE.input("data"),
        response_file=TABLE.input("response_file"),
        prior_weights=TABLE.input("prior_weights"),
        clusters=TABLE.input("clusters"),
        beside=TABLE.input("beside"),
    output:
        TABLE.intermediate(RESULTS / "table/{step}/{batch}.npz"),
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
        settings=TABLE.settings,
        fingerprint=TABLE.fingerprint,
        paths=TABLE.paths,
    shell:
        TABLE.run("aclasso.pipeline.jobs.table")


ANALYSIS = ProductRule(SESSION, "analysis")


rule analysis:
    """The files that `aclasso fit` always writes, and the comparison of the methods on the outer folds."""
    input:
        table=ANALYSIS.input("table"),
        screen=ANALYSIS.input("screen"),
        expand=ANALYSIS.input("expand"),
        cluster=ANALYSIS.input("cluster"),
        select=ANALYSIS.input("select"),
        weigh=ANALYSIS.input("weigh"),
        associate=ANALYSIS.input("associate"),
        panel=ANALYSIS.input("panel"),
        stability=ANALYSIS.input("stability"),
        trial=ANALYSIS.input("trial"),  # one for each outer fold
        score=ANALYSIS.input("score"),  # one for each compared method and outer fold
    output:
        report(
            RESULTS / "datasets/{dataset}/report.html",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [RESULTS / "datasets/{dataset}" / name for name in DATASET_FILES],
        stamp=RESULTS / "datasets/{dataset}/.report.html.fingerprint",
    log:
        RESULTS / "logs/analysis-{dataset}.log",
    wildcard_constraints:
        dataset=one_of(SESSION.config.datasets),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=ANALYSIS.memory,
        runtime=ANALYSIS.runtime,
    params:
        settings=ANALYSIS.settings,
        fingerprint=ANALYSIS.fingerprint,
        paths=ANALYSIS.paths,
    shell:
        ANALYSIS.run("aclasso.pipeline.jobs.analysis")


OPTIONAL_TABLE = ProductRule(SESSION, "optional_table")


rule optional_table:
    """held_out.csv, stability.csv or sites.csv, which a data set has only if its options ask for them."""
    input:
        table=OPTIONAL_TABLE.input("table"),
        screen=OPTIONAL_TABLE.input("screen"),
        expand=OPTIONAL_TABLE.input("expand"),
        cluster=OPTIONAL_TABLE.input("cluster"),
        select=OPTIONAL_TABLE.input("select"),
        weigh=OPTIONAL_TABLE.input("weigh"),
        associate=OPTIONAL_TABLE.input("associate"),
        panel=OPTIONAL_TABLE.input("panel"),
        stability=OPTIONAL_TABLE.input("stability"),
        trial=OPTIONAL_TABLE.input("trial"),  # one for each outer fold
        score=OPTIONAL_TABLE.input("score"),  # one for each compared method and outer fold
    output:
        RESULTS / "datasets/{dataset}/{file}",
        stamp=RESULTS / "datasets/{dataset}/.{file}.fingerprint",
    log:
        RESULTS / "logs/{file}-{dataset}.log",
    wildcard_constraints:
        file=one_of(OPTIONAL_TABLES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=OPTIONAL_TABLE.memory,
        runtime=OPTIONAL_TABLE.runtime,
    params:
        settings=OPTIONAL_TABLE.settings,
        fingerprint=OPTIONAL_TABLE.fingerprint,
        paths=OPTIONAL_TABLE.paths,
    shell:
        OPTIONAL_TABLE.run("aclasso.pipeline.jobs.optional_table")


VALIDATE = ProductRule(SESSION, "validate")


rule validate:
    """Try a data set's stored model on a second cohort, as `aclasso validate` does."""
    input:
        model=VALIDATE.input("model"),
        data=VALIDATE.input("data"),
        response_file=VALIDATE.input("response_file"),
        beside=VALIDATE.input("beside"),
    output:
        report(
            RESULTS / "datasets/{dataset}/validation.html",
            caption="../report/validation.rst",
            category="Data sets",
            labels={"data set": "{dataset}, validation"},
        ),
        [RESULTS / "datasets/{dataset}" / name for name in VALIDATION[1:]],
        stamp=RESULTS / "datasets/{dataset}/.validation.html.fingerprint",
    log:
        RESULTS / "logs/validate-{dataset}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=VALIDATE.memory,
        runtime=VALIDATE.runtime,
    params:
        settings=VALIDATE.settings,
        fingerprint=VALIDATE.fingerprint,
        paths=VALIDATE.paths,
    shell:
        VALIDATE.run("aclasso.pipeline.jobs.validate")
