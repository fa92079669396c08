WEIGH = StageRule(SESSION, "weigh")


rule weigh:
    """Stage 4: the posterior, and from it the findings."""
    input:
        unpack(WEIGH.inputs("design", "response", "table", "select", "expand")),
    output:
        WEIGH.output(RESULTS / "weigh/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/weigh/{name}/{digest}/{batch}.log",
    group:
        WEIGH.group
    conda:
        ENVIRONMENT
    threads: WEIGH.threads
    resources:
        **WEIGH.resources,
    params:
        settings=WEIGH.settings,
    shell:
        WEIGH.run("aclasso.stages.weigh")
