SCALING_POINT = ProductRule(SESSION, "scaling_point")


rule scaling_point:
    """Time and memory of one fit at one p."""
    output:
        RESULTS / "scaling/points/{screen}-{linkage}-{p}.json",
        stamp=RESULTS / "scaling/points/.{screen}-{linkage}-{p}.json.fingerprint",
    log:
        RESULTS / "logs/scaling-{screen}-{linkage}-{p}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SCALING_POINT.memory,
        runtime=SCALING_POINT.runtime,
    params:
        settings=SCALING_POINT.settings,
        fingerprint=SCALING_POINT.fingerprint,
        paths=SCALING_POINT.paths,
    shell:
        SCALING_POINT.run("aclasso.pipeline.jobs.scaling_point")


SCALING_FIGURE = ProductRule(SESSION, "scaling_figure")


rule scaling_figure:
    """Time and memory against p."""
    input:
        points=SCALING_FIGURE.input("points"),
    output:
        report(
            RESULTS / "scaling/scaling.png",
            caption="../report/scaling.rst",
            category="Figures",
            labels={"figure": "scaling"},
        ),
        RESULTS / "scaling/scaling.pdf",
        RESULTS / "scaling/scaling.csv",
        stamp=RESULTS / "scaling/.scaling.png.fingerprint",
    log:
        RESULTS / "logs/scaling_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SCALING_FIGURE.memory,
        runtime=SCALING_FIGURE.runtime,
    params:
        settings=SCALING_FIGURE.settings,
        fingerprint=SCALING_FIGURE.fingerprint,
        paths=SCALING_FIGURE.paths,
    shell:
        SCALING_FIGURE.run("aclasso.pipeline.jobs.scaling_figure")
