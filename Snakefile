# The workflow is in workflow/Snakefile, where the workflow catalog and other workflows' modules look for it.


include: "workflow/Snakefile"


if not SESSION.is_module:
    SESSION.adapter.make_default_target("all")
