rule compile:
    """Compile the solver once, ahead of the jobs that need it."""
    output:
        COMPILED,
    log:
        f"{RESULTS}/logs/compile.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        job=lambda _: '{"stage": "compile", "fingerprint": "", "options": {}}',
    shell:
        COMMAND
