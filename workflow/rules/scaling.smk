rule scaling_point:
    """Time and memory of one fit at one p."""
    output:
        f"{RESULTS}/scaling/points/{{screen}}-{{linkage}}-{{p}}.json",
    log:
        f"{RESULTS}/logs/scaling-{{screen}}-{{linkage}}-{{p}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: resources.scaling_memory_mb(
            int(wildcards.p), wildcards.screen, wildcards.linkage, attempt
        ),
        runtime=lambda wildcards, attempt: 30 * attempt,
    params:
        job=WIRING.scaling_job,
    shell:
        COMMAND


rule scaling_figure:
    """Time and memory against p."""
    input:
        paths(WIRING.scaling_inputs()),
    output:
        report(
            f"{RESULTS}/scaling/scaling.png",
            caption="../report/scaling.rst",
            category="Figures",
            labels={"figure": "scaling"},
        ),
        f"{RESULTS}/scaling/scaling.pdf",
        f"{RESULTS}/scaling/scaling.csv",
    log:
        f"{RESULTS}/logs/scaling_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        job=lambda _: WIRING.job("scaling", inputs=WIRING.scaling_inputs()),
    shell:
        RUN
