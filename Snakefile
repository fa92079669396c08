# This file repeats workflow/Snakefile, which is where the workflow catalog and modules look.
# It cannot include that file, since the default target `all` would then be lost.


include: "workflow/rules/study.smk"


rule all:
    input:
        RESULTS / "report.html",
