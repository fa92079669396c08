rule responses:
    """The findings for one batch of a data set's many responses. Their table was read when the study was planned."""
    output:
        RESULTS / "responses/{dataset}/{key}.json",
    log:
        RESULTS / "logs/responses/{dataset}/{key}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: resources.memory_mb(WIRING.batch_of_responses(wildcards)[0], "all", attempt),
        runtime=lambda wildcards, attempt: resources.runtime_minutes(*WIRING.batch_of_responses(wildcards), attempt),
    params:
        job=WIRING.job,
    shell:
        run_module("aclasso.pipeline.jobs.responses")


rule overview:
    """All of those findings in one table, and on one page."""
    input:
        WIRING.reads("datasets/{dataset}/report.html", "responses/*.json"),
    output:
        report(
            RESULTS / "datasets/{dataset}/report.html",
            caption="../report/responses.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        [RESULTS / f"datasets/{{dataset}}/{name}" for name in ("findings.csv", "responses.csv", "warnings.txt")],
    log:
        RESULTS / "logs/overview-{dataset}.log",
    wildcard_constraints:
        dataset=one_of(STUDY.get("responses", ())),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=WIRING.job,
    shell:
        run_module("aclasso.pipeline.jobs.overview")
