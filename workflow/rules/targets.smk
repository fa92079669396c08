# Named targets: `snakemake --cores 2 screened` stops after screening.


rule data:
    input:
        WIRING.files("response", "table"),
    localrule: True


rule screened:
    input:
        WIRING.files("screen"),
    localrule: True


rule expanded:
    input:
        WIRING.files("expand"),
    localrule: True


rule clustered:
    input:
        WIRING.files("cluster"),
    localrule: True


rule selected:
    input:
        WIRING.files("screen", "select", "stability", "rival"),
    localrule: True


rule weighed:
    input:
        WIRING.files("weigh", "associate", "panel"),
    localrule: True


rule scored:
    input:
        WIRING.files("score", "trial"),
    localrule: True


rule scaling:
    input:
        rules.scaling_figure.output,
        rules.build_report.output,
    localrule: True
