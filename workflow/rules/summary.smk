FIGURE_NAMES = figure_names(SESSION.plan)
SUMMARY = ProductRule(SESSION, "summary")


rule summary:
    """Gather the scores into tables."""
    input:
        score=SUMMARY.input("score"),
    output:
        [RESULTS / "summary" / name for name in SUMMARY_FILES if name.removesuffix(".csv") not in PAPER_TABLES],
        [
            report(
                RESULTS / f"summary/{name}.csv",
                caption="../report/tables.rst",
                category="Tables",
                labels={"table": name},
            )
            for name in PAPER_TABLES
        ],
        stamp=RESULTS / "summary/.scores.csv.fingerprint",
    log:
        RESULTS / "logs/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SUMMARY.memory,
        runtime=SUMMARY.runtime,
    params:
        settings=SUMMARY.settings,
        fingerprint=SUMMARY.fingerprint,
        paths=SUMMARY.paths,
    shell:
        SUMMARY.run("aclasso.pipeline.jobs.summary")


CONDITIONS = ProductRule(SESSION, "conditions")


rule conditions:
    """The paper's conditions for exact selection, per scenario."""
    input:
        design=CONDITIONS.input("design"),  # only a real matrix is read
        response=CONDITIONS.input("response"),
    output:
        report(
            RESULTS / "summary/conditions.csv",
            caption="../report/conditions.rst",
            category="Tables",
            labels={"table": "conditions"},
        ),
        stamp=RESULTS / "summary/.conditions.csv.fingerprint",
    log:
        RESULTS / "logs/conditions.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=CONDITIONS.memory,
        runtime=CONDITIONS.runtime,
    params:
        settings=CONDITIONS.settings,
        fingerprint=CONDITIONS.fingerprint,
        paths=CONDITIONS.paths,
    shell:
        CONDITIONS.run("aclasso.pipeline.jobs.conditions")


FIGURES = ProductRule(SESSION, "figures")


rule figures:
    """TPR against the number of selected variables, and against false clusters."""
    input:
        means=FIGURES.input("means"),
        curves=FIGURES.input("curves"),
        calibration=FIGURES.input("calibration"),
    output:
        [
            report(
                RESULTS / f"figures/{name}.png",
                caption="../report/figures.rst",
                category="Figures",
                labels={"figure": name},
            )
            for name in FIGURE_NAMES
        ],
        [RESULTS / f"figures/{name}.pdf" for name in FIGURE_NAMES],
        stamp=RESULTS / "figures/.figures.fingerprint",
    log:
        RESULTS / "logs/figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=FIGURES.memory,
        runtime=FIGURES.runtime,
    params:
        settings=FIGURES.settings,
        fingerprint=FIGURES.fingerprint,
        paths=FIGURES.paths,
    shell:
        FIGURES.run("aclasso.pipeline.jobs.figures")
