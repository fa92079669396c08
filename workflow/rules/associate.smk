ASSOCIATE = WIRING.stage("associate")


rule associate:
    """Stage 5, for a data set: the variables that go with the response, each by itself."""
    input:
        ASSOCIATE.reads("table/*.npz", "weigh/*.npz"),
    output:
        intermediate(RESULTS / "associate/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/associate/{step}/{batch}.log",
    group:
        ASSOCIATE.group
    conda:
        ENVIRONMENT
    threads: ASSOCIATE.threads
    resources:
        mem_mb=ASSOCIATE.memory,
        runtime=ASSOCIATE.runtime,
    params:
        job=ASSOCIATE.job,
    shell:
        run_module("aclasso.stages.associate")
