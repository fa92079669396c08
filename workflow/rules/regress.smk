REGRESS = StageRule(SESSION, "regress")


rule regress:
    """One of the usual rivals of the Lasso: ridge, SCAD, best subsets and the like."""
    input:
        unpack(REGRESS.inputs("design", "response", "table")),
    output:
        REGRESS.output(RESULTS / "regress/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/regress/{name}/{digest}/{batch}.log",
    group:
        REGRESS.group
    conda:
        ENVIRONMENT
    threads: REGRESS.threads
    resources:
        **REGRESS.resources,
    params:
        settings=REGRESS.settings,
    shell:
        REGRESS.run("aclasso.stages.regress")
