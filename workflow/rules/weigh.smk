WEIGH = StageRule(SESSION, "weigh")


rule weigh:
    """Stage 4: the posterior, and from it the findings."""
    input:
        design=WEIGH.input("design"),
        response=WEIGH.input("response"),
        table=WEIGH.input("table"),
        select=WEIGH.input("select"),
        expand=WEIGH.input("expand"),
    output:
        WEIGH.intermediate(RESULTS / "weigh/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/weigh/{step}/{batch}.log",
    group:
        WEIGH.group
    conda:
        ENVIRONMENT
    threads: WEIGH.threads
    resources:
        mem_mb=WEIGH.memory,
        runtime=WEIGH.runtime,
    params:
        settings=WEIGH.settings,
        fingerprint=WEIGH.fingerprint,
        paths=WEIGH.paths,
    shell:
        WEIGH.run("aclasso.stages.weigh")
