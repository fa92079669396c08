FIGURE_NAMES = usual_figure_names(SESSION.plan.grid, SESSION.plan.settings)
TABLE_NAMES = tables_of(SESSION.plan.grid, SESSION.plan.settings)
COUNTS = ProductRule(SESSION, "counts")

if SESSION.config.precision and SESSION.plan.settings:

    checkpoint counts:
        """Under `precision`: the replicates that each setting needs, going by its first batch."""
        input:
            unpack(COUNTS.inputs("score")),
        output:
            RESULTS / "summary/replicates.csv",
            marker=RESULTS / "summary/.replicates.csv.fingerprint",
        log:
            RESULTS / "logs/counts.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **COUNTS.resources,
        params:
            settings=COUNTS.settings,
        shell:
            COUNTS.run("aclasso.pipeline.jobs.counts")

    SESSION.checkpoint = lambda: checkpoints.counts.get()


SUMMARY = ProductRule(SESSION, "summary")


rule summary:
    """Gather the scores into tables."""
    input:
        unpack(SUMMARY.inputs("score", "counts")),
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
        marker=RESULTS / "summary/.scores.csv.fingerprint",
    log:
        RESULTS / "logs/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SUMMARY.resources,
    params:
        settings=SUMMARY.settings,
    shell:
        SUMMARY.run("aclasso.pipeline.jobs.summary")


CONDITIONS = ProductRule(SESSION, "conditions")


rule conditions:
    """The paper's conditions for exact selection, per scenario."""
    input:
        unpack(CONDITIONS.inputs("design", "response")),
    output:
        report(
            RESULTS / "summary/conditions.csv",
            caption="../report/conditions.rst",
            category="Tables",
            labels={"table": "conditions"},
        ),
        marker=RESULTS / "summary/.conditions.csv.fingerprint",
    log:
        RESULTS / "logs/conditions.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **CONDITIONS.resources,
    params:
        settings=CONDITIONS.settings,
    shell:
        CONDITIONS.run("aclasso.pipeline.jobs.conditions")


FIGURES = ProductRule(SESSION, "figures")


rule figures:
    """The main figure, the paper's figures, and those of a sweep."""
    input:
        unpack(FIGURES.inputs("means", "scores", "conditions", "curves", "stages", "calibration")),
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
        [RESULTS / f"figures/{name}.{suffix}" for suffix in ("pdf", "csv") for name in FIGURE_NAMES],
        marker=RESULTS / "figures/.figures.fingerprint",
    log:
        RESULTS / "logs/figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **FIGURES.resources,
    params:
        settings=FIGURES.settings,
    shell:
        FIGURES.run("aclasso.pipeline.jobs.figures")


PLOT = ProductRule(SESSION, "plot")


rule plot:
    """One of the config's `plots`, with its points."""
    input:
        unpack(PLOT.inputs("means", "scores", "conditions", "score", "response", "counts")),
    output:
        report(
            RESULTS / "figures/{plot}.png",
            caption="../report/figures.rst",
            category="Figures",
            labels={"figure": "{plot}"},
        ),
        RESULTS / "figures/{plot}.pdf",
        RESULTS / "figures/{plot}.csv",
        marker=RESULTS / "figures/.{plot}.png.fingerprint",
    log:
        RESULTS / "logs/plot_{plot}.log",
    wildcard_constraints:
        plot=one_of(SESSION.config.plots),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **PLOT.resources,
    params:
        settings=PLOT.settings,
    shell:
        PLOT.run("aclasso.pipeline.jobs.plot")


TABLES = ProductRule(SESSION, "tables")


rule tables:
    """The config's `tables`, and those of a sweep's figures."""
    input:
        unpack(TABLES.inputs("means", "scores")),
    output:
        [RESULTS / f"tables/{name}.{suffix}" for name in TABLE_NAMES for suffix in TABLE_FORMATS],
        marker=RESULTS / "tables/.tables.fingerprint",
    log:
        RESULTS / "logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **TABLES.resources,
    params:
        settings=TABLES.settings,
    shell:
        TABLES.run("aclasso.pipeline.jobs.tables")
