# These named targets run a part of the study. For instance, `snakemake --cores 2 screened` stops after screening.


rule data:
    input:
        files_of_stages(SESSION, "response", "table"),
    localrule: True


rule screened:
    input:
        files_of_stages(SESSION, "screen"),
    localrule: True


rule expanded:
    input:
        files_of_stages(SESSION, "expand"),
    localrule: True


rule clustered:
    input:
        files_of_stages(SESSION, "cluster"),
    localrule: True


rule selected:
    input:
        files_of_stages(SESSION, "screen", "select", "stability", "regress", "rival"),
    localrule: True


rule weighed:
    input:
        files_of_stages(SESSION, "weigh", "associate", "panel"),
    localrule: True


rule scored:
    input:
        files_of_stages(SESSION, "score", "trial"),
    localrule: True


rule scaling:
    input:
        scaling_files(SESSION),
    localrule: True
