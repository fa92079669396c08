DESIGN = StageRule(SESSION, "design")


rule design:
    """Draw X, or read a real matrix. Scenarios with the same design share the file."""
    input:
        data=DESIGN.input("data"),  # for a real matrix
        response_file=DESIGN.input("response_file"),
        prior_weights=DESIGN.input("prior_weights"),
        beside=DESIGN.input("beside"),
        files=DESIGN.input("files"),  # whatever a generator reads
    output:
        DESIGN.intermediate(RESULTS / "design/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/design/{step}/{batch}.log",
    group:
        DESIGN.group
    conda:
        ENVIRONMENT
    threads: DESIGN.threads
    resources:
        mem_mb=DESIGN.memory,
        runtime=DESIGN.runtime,
    params:
        settings=DESIGN.settings,
        fingerprint=DESIGN.fingerprint,
        paths=DESIGN.paths,
    shell:
        DESIGN.run("aclasso.pipeline.jobs.design")


RESPONSE = StageRule(SESSION, "response")


rule response:
    """Draw the coefficients and y."""
    input:
        design=RESPONSE.input("design"),
    output:
        RESULTS / "response/{step}/{batch}.npz",
    log:
        RESULTS / "logs/response/{step}/{batch}.log",
    group:
        RESPONSE.group
    conda:
        ENVIRONMENT
    threads: RESPONSE.threads
    resources:
        mem_mb=RESPONSE.memory,
        runtime=RESPONSE.runtime,
    params:
        settings=RESPONSE.settings,
        fingerprint=RESPONSE.fingerprint,
        paths=RESPONSE.paths,
    shell:
        RESPONSE.run("aclasso.pipeline.jobs.response")
