# The same as workflow/Snakefile, where the workflow catalog and modules look. Including that would lose its target.


include: "workflow/rules/study.smk"


rule all:
    input:
        RESULTS / "report.html",
