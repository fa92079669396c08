RESPONSE_TABLE = ProductRule(SESSION, "response_table")


rule response_table:
    """Read a data set with many responses. The old table stays until the new one is whole, and so do its batches."""
    input:
        unpack(RESPONSE_TABLE.inputs("data", "response_file", "prior_weights", "clusters", "beside")),
    output:
        update(RESULTS / "responses/{dataset}/table.npz"),
        marker=RESULTS / "responses/{dataset}/.table.npz.fingerprint",
    log:
        RESULTS / "logs/response_table-{dataset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **RESPONSE_TABLE.resources,
    params:
        settings=RESPONSE_TABLE.settings,
    shell:
        RESPONSE_TABLE.run("aclasso.pipeline.jobs.response_table")


RESPONSES = ProductRule(SESSION, "responses")


rule responses:
    """The findings for one batch of those responses."""
    input:
        unpack(RESPONSES.inputs("all_responses")),
    output:
        RESULTS / "responses/{dataset}/{key}.json",
        marker=RESULTS / "responses/{dataset}/.{key}.json.fingerprint",
    log:
        RESULTS / "logs/responses/{dataset}/{key}.log",
    wildcard_constraints:
        key="[0-9a-f]+",
    conda:
        ENVIRONMENT
    resources:
        **RESPONSES.resources,
    params:
        settings=RESPONSES.settings,
    shell:
        RESPONSES.run("aclasso.pipeline.jobs.responses")


OVERVIEW = ProductRule(SESSION, "overview")


rule overview:
    """All of those findings in one table, and on one page."""
    input:
        unpack(OVERVIEW.inputs("variables", "batches")),
    output:
        report(
            RESULTS / "datasets/{dataset}/report.html",
            caption="../report/responses.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [RESULTS / "datasets/{dataset}" / name for name in OVERVIEW_FILES],
        marker=RESULTS / "datasets/{dataset}/.report.html.fingerprint",
    log:
        RESULTS / "logs/overview-{dataset}.log",
    wildcard_constraints:
        dataset=one_of(SESSION.config.responses),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **OVERVIEW.resources,
    params:
        settings=OVERVIEW.settings,
    shell:
        OVERVIEW.run("aclasso.pipeline.jobs.overview")
