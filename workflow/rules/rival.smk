RIVAL = StageRule(SESSION, "rival")


rule rival:
    """A user's own estimator or script. It runs the code that the config names."""
    input:
        design=RIVAL.input("design"),
        response=RIVAL.input("response"),
        table=RIVAL.input("table"),
        files=RIVAL.input("files"),  # whatever it reads
    output:
        RIVAL.intermediate(RESULTS / "rival/{step}/{batch}.npz"),
    log:
        RESULTS / "logs/rival/{step}/{batch}.log",
    group:
        RIVAL.group
    conda:
        ENVIRONMENT
    threads: RIVAL.threads
    resources:
        mem_mb=RIVAL.memory,
        runtime=RIVAL.runtime,
    params:
        settings=RIVAL.settings,
        fingerprint=RIVAL.fingerprint,
        paths=RIVAL.paths,
    shell:
        RIVAL.run("aclasso.stages.rival")
