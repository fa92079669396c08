BUILD_REPORT = ProductRule(SESSION, "build_report")


rule build_report:
    """One self-contained page."""
    input:
        means=BUILD_REPORT.input("means"),
        scores=BUILD_REPORT.input("scores"),
        paired=BUILD_REPORT.input("paired"),
        conditions=BUILD_REPORT.input("conditions"),
        figures=BUILD_REPORT.input("figures"),
        comparisons=BUILD_REPORT.input("comparisons"),
        warnings=BUILD_REPORT.input("warnings"),
        linked=BUILD_REPORT.input("linked"),  # the files that the page leads to
    output:
        report(
            RESULTS / "report.html",
            caption="../report/study.rst",
            category="Report",
            labels={"page": "the study"},
        ),
        stamp=RESULTS / ".report.html.fingerprint",
    log:
        RESULTS / "logs/build_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=BUILD_REPORT.memory,
        runtime=BUILD_REPORT.runtime,
    params:
        settings=BUILD_REPORT.settings,
        fingerprint=BUILD_REPORT.fingerprint,
        paths=BUILD_REPORT.paths,
    shell:
        BUILD_REPORT.run("aclasso.pipeline.jobs.build_report")


PARTIAL = ProductRule(SESSION, "partial")


rule partial:
    """Tables and a report from the batches that are finished. It runs no fit."""
    input:
        score=PARTIAL.input("score"),
    output:
        RESULTS / "partial/report.html",
        [RESULTS / "partial" / name for name in SUMMARY_FILES],
    log:
        RESULTS / "logs/partial.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PARTIAL.memory,
        runtime=PARTIAL.runtime,
    params:
        settings=PARTIAL.settings,
        fingerprint=PARTIAL.fingerprint,
        paths=PARTIAL.paths,
    shell:
        PARTIAL.run("aclasso.pipeline.jobs.partial")
