DESIGN = StageRule(SESSION, "design")


rule design:
    """Draw X, or read a real matrix. Scenarios with the same design share the file."""
    input:
        unpack(DESIGN.inputs("data", "response_file", "prior_weights", "beside", "files")),
    output:
        DESIGN.output(RESULTS / "design/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/design/{name}/{digest}/{batch}.log",
    group:
        DESIGN.group
    conda:
        ENVIRONMENT
    resources:
        **DESIGN.resources,
    params:
        settings=DESIGN.settings,
    shell:
        DESIGN.run("aclasso.pipeline.jobs.design")


RESPONSE = StageRule(SESSION, "response")


rule response:
    """Draw the coefficients and y."""
    input:
        unpack(RESPONSE.inputs("design")),
    output:
        RESULTS / "response/{name}/{digest}/{batch}.npz",
    log:
        RESULTS / "logs/response/{name}/{digest}/{batch}.log",
    group:
        RESPONSE.group
    conda:
        ENVIRONMENT
    resources:
        **RESPONSE.resources,
    params:
        settings=RESPONSE.settings,
    shell:
        RESPONSE.run("aclasso.pipeline.jobs.response")
