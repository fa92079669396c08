FIGURE_NAMES = figure_names(SESSION.plan.grid, SESSION.plan.settings)
TABLE_NAMES = tables_of(SESSION.plan.grid, SESSION.plan.settings)
COUNTS = ProductRule(SESSION, "counts")

if SESSION.config.precision:

    checkpoint counts:
        """Under `precision`: the replicates that each setting needs, going by its first batch."""
        input:
            score=COUNTS.input("score"),
        output:
            RESULTS / "summary/replicates.csv",
            stamp=RESULTS / "summary/.replicates.csv.fingerprint",
        log:
            RESULTS / "logs/counts.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=COUNTS.memory,
            runtime=COUNTS.runtime,
        params:
            settings=COUNTS.settings,
            fingerprint=COUNTS.fingerprint,
            paths=COUNTS.paths,
        shell:
            COUNTS.run("aclasso.pipeline.jobs.counts")

    SESSION.checkpoint = lambda: checkpoints.counts.get()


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
    """The paper's figures, those of a sweep, and the config's `plots`."""
    input:
        means=FIGURES.input("means"),
        scores=FIGURES.input("scores"),
        conditions=FIGURES.input("conditions"),
        curves=FIGURES.input("curves"),
        stages=FIGURES.input("stages"),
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


TABLES = ProductRule(SESSION, "tables")


rule tables:
    """One measure to a table: the config's `tables`, and those of a sweep's figures."""
    input:
        means=TABLES.input("means"),
        scores=TABLES.input("scores"),
    output:
        [RESULTS / f"tables/{name}.{suffix}" for name in TABLE_NAMES for suffix in TABLE_FORMATS],
        stamp=RESULTS / "tables/.tables.fingerprint",
    log:
        RESULTS / "logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TABLES.memory,
        runtime=TABLES.runtime,
    params:
        settings=TABLES.settings,
        fingerprint=TABLES.fingerprint,
        paths=TABLES.paths,
    shell:
        TABLES.run("aclasso.pipeline.jobs.tables")
