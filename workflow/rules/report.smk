rule build_report:
    """One self-contained page."""
    input:
        lambda _: paths(report_inputs()),
    output:
        report(
            f"{RESULTS}/report.html",
            caption="../report/study.rst",
            category="Report",
            labels={"page": "the study"},
        ),
    log:
        f"{RESULTS}/logs/build_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=lambda wildcards: WIRING.study_job("report", report_inputs())(wildcards),
    shell:
        RUN


rule partial:
    """Tables and a report from the batches that are finished. It runs no fit."""
    output:
        f"{RESULTS}/partial/report.html",
    log:
        f"{RESULTS}/logs/partial.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=WIRING.study_job("partial"),
    shell:
        COMMAND
