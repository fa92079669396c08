ASSOCIATE = StageRule(SESSION, "associate")


rule associate:
    """Stage 5, for a data set: the variables that go with the response, each by itself."""
    input:
        table=ASSOCIATE.input("table"),
        weigh=ASSOCIATE.input("weigh"),
    output:
        ASSOCIATE.intermediate(RESULTS / "associate/{step}/{batch}.npz"),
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
        settings=ASSOCIATE.settings,
        fingerprint=ASSOCIATE.fingerprint,
        paths=ASSOCIATE.paths,
    shell:
        ASSOCIATE.run("aclasso.stages.associate")
