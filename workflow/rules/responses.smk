RESPONSE_TABLE = ProductRule(SESSION, "response_table")


rule response_table:
    """Read a data set with many responses. The old table stays until the new one is whole, and so do its batches."""
    input:
        data=RESPONSE_TABLE.input("data"),
        response_file=RESPONSE_TABLE.input("response_file"),
        prior_weights=RESPONSE_TABLE.input("prior_weights"),
        clusters=RESPONSE_TABLE.input("clusters"),
        beside=RESPONSE_TABLE.input("beside"),
    output:
        update(RESULTS / "responses/{dataset}/table.npz"),
    log:
        RESULTS / "logs/response_table-{dataset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=RESPONSE_TABLE.memory,
        runtime=RESPONSE_TABLE.runtime,
    params:
        settings=RESPONSE_TABLE.settings,
        fingerprint=RESPONSE_TABLE.fingerprint,
        paths=RESPONSE_TABLE.paths,
    shell:
        RESPONSE_TABLE.run("aclasso.pipeline.jobs.response_table")


RESPONSES = ProductRule(SESSION, "responses")


rule responses:
    """The findings for one batch of those responses."""
    input:
        all_responses=RESPONSES.input("all_responses"),
    output:
        RESULTS / "responses/{dataset}/{key}.json",
        stamp=RESULTS / "responses/{dataset}/.{key}.json.fingerprint",
    log:
        RESULTS / "logs/responses/{dataset}/{key}.log",
    wildcard_constraints:
        key="[0-9a-f]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=RESPONSES.memory,
        runtime=RESPONSES.runtime,
    params:
        settings=RESPONSES.settings,
        fingerprint=RESPONSES.fingerprint,
        paths=RESPONSES.paths,
    shell:
        RESPONSES.run("aclasso.pipeline.jobs.responses")


OVERVIEW = ProductRule(SESSION, "overview")


rule overview:
    """All of those findings in one table, and on one page."""
    input:
        table=OVERVIEW.input("table"),
        batches=OVERVIEW.input("batches"),
    output:
        report(
            RESULTS / "datasets/{dataset}/report.html",
            caption="../report/responses.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [RESULTS / "datasets/{dataset}" / name for name in OVERVIEW_FILES],
        stamp=RESULTS / "datasets/{dataset}/.report.html.fingerprint",
    log:
        RESULTS / "logs/overview-{dataset}.log",
    wildcard_constraints:
        dataset=one_of(SESSION.config.responses),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=OVERVIEW.memory,
        runtime=OVERVIEW.runtime,
    params:
        settings=OVERVIEW.settings,
        fingerprint=OVERVIEW.fingerprint,
        paths=OVERVIEW.paths,
    shell:
        OVERVIEW.run("aclasso.pipeline.jobs.overview")
