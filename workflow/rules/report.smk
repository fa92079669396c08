BUILD_REPORT = ProductRule(SESSION, "build_report")


rule build_report:
    """One self-contained page."""
    input:
        unpack(
            BUILD_REPORT.inputs(
                "means", "scores", "paired", "conditions", "figures", "comparisons", "warnings", "linked"
            )
        ),
    output:
        report(
            RESULTS / "report.html",
            caption="../report/study.rst",
            category="Report",
            labels={"page": "the study"},
        ),
        marker=RESULTS / ".report.html.fingerprint",
    log:
        RESULTS / "logs/build_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **BUILD_REPORT.resources,
    params:
        settings=BUILD_REPORT.settings,
    shell:
        BUILD_REPORT.run("aclasso.pipeline.jobs.build_report")


PARTIAL = PartialRule(SESSION, "partial")


rule partial:
    """Tables and a report from the batches that are finished. It runs no fit."""
    input:
        unpack(PARTIAL.inputs("score")),
    output:
        RESULTS / "partial/report.html",
        [RESULTS / "partial" / name for name in SUMMARY_FILES],
    log:
        RESULTS / "logs/partial.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **PARTIAL.resources,
    params:
        settings=PARTIAL.settings,
    shell:
        PARTIAL.run("aclasso.pipeline.jobs.partial")
