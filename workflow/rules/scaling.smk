SCALING_POINT = ProductRule(SESSION, "scaling_point")


rule scaling_point:
    """Time and memory of one fit at one p."""
    input:
        unpack(SCALING_POINT.inputs()),
    output:
        RESULTS / "scaling/points/{screen}-{linkage}-{p}.json",
        marker=RESULTS / "scaling/points/.{screen}-{linkage}-{p}.json.fingerprint",
    log:
        RESULTS / "logs/scaling-{screen}-{linkage}-{p}.log",
    conda:
        ENVIRONMENT
    resources:
        **SCALING_POINT.resources,
    params:
        settings=SCALING_POINT.settings,
    shell:
        SCALING_POINT.run("aclasso.pipeline.jobs.scaling_point")


SCALING_FIGURE = ProductRule(SESSION, "scaling_figure")


rule scaling_figure:
    """Time and memory against p."""
    input:
        unpack(SCALING_FIGURE.inputs("points")),
    output:
        report(
            RESULTS / "scaling/scaling.png",
            caption="../report/scaling.rst",
            category="Figures",
            labels={"figure": "scaling"},
        ),
        RESULTS / "scaling/scaling.pdf",
        RESULTS / "scaling/scaling.csv",
        marker=RESULTS / "scaling/.scaling.png.fingerprint",
    log:
        RESULTS / "logs/scaling_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SCALING_FIGURE.resources,
    params:
        settings=SCALING_FIGURE.settings,
    shell:
        SCALING_FIGURE.run("aclasso.pipeline.jobs.scaling_figure")
