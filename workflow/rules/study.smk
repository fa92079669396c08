# This file includes all rules, in the order in which the data pass through them.
# Each rule asks the plan for its inputs, `settings` and resources, through aclasso/pipeline/wiring.py.


report: "../report/workflow.rst"


include: "common.smk"
include: "data.smk"
include: "screen.smk"
include: "expand.smk"
include: "cluster.smk"
include: "select.smk"
include: "weigh.smk"
include: "associate.smk"
include: "panel.smk"
include: "stability.smk"
include: "regress.smk"
include: "rival.smk"
include: "score.smk"
include: "summary.smk"
include: "datasets.smk"
include: "responses.smk"
include: "scaling.smk"
include: "report.smk"
include: "targets.smk"
