TABLES = ("mse", "cpu", "selection")
FIGURE_INPUTS = WIRING.summary_inputs("means", "curves")


rule summary:
    """Gather the scores into tables. The job finds its inputs in the plan: they are too many for a command line."""
    input:
        WIRING.score_files,
    output:
        f"{RESULTS}/summary/scores.csv",
        f"{RESULTS}/summary/means.csv",
        f"{RESULTS}/summary/curves.csv",
        [
            report(
                f"{RESULTS}/summary/{name}.csv",
                caption="../report/tables.rst",
                category="Tables",
                labels={"table": name},
            )
            for name in TABLES
        ],
        [f"{RESULTS}/summary/{name}.{suffix}" for name in TABLES for suffix in ("md", "tex")],
    log:
        f"{RESULTS}/logs/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000 + len(WIRING.plan.runs) * STUDY["replicates"] // 1000,
        runtime=20,
    params:
        job=WIRING.study_job("summary"),
    shell:
        COMMAND


rule conditions:
    """The paper's conditions for exact selection, per scenario."""
    input:
        WIRING.first_batches,
    output:
        report(
            f"{RESULTS}/summary/conditions.csv",
            caption="../report/conditions.rst",
            category="Tables",
            labels={"table": "conditions"},
        ),
    log:
        f"{RESULTS}/logs/conditions.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=WIRING.study_job("conditions"),
    shell:
        COMMAND


rule figures:
    """TPR against the number of selected variables, and against false clusters."""
    input:
        paths(FIGURE_INPUTS),
    output:
        [
            report(path, caption="../report/figures.rst", category="Figures", labels={"figure": Path(path).stem})
            for path in WIRING.figures("png")
        ],
        WIRING.figures("pdf"),
    log:
        f"{RESULTS}/logs/figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=WIRING.study_job("figures", FIGURE_INPUTS),
    shell:
        RUN
