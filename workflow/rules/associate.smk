ASSOCIATE = StageRule(SESSION, "associate")


rule associate:
    """Stage 5, for a data set: the variables that go with the response, each by itself."""
    input:
        unpack(ASSOCIATE.inputs("table", "weigh")),
    output:
        ASSOCIATE.output(RESULTS / "associate/{name}/{digest}/{batch}.npz"),
    log:
        RESULTS / "logs/associate/{name}/{digest}/{batch}.log",
    group:
        ASSOCIATE.group
    conda:
        ENVIRONMENT
    resources:
        **ASSOCIATE.resources,
    params:
        settings=ASSOCIATE.settings,
    shell:
        ASSOCIATE.run("aclasso.stages.associate")
