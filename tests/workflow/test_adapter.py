"""Each private part of Snakemake that the adapter uses. A failure here means that Snakemake has changed it."""

import json
import re
import tomllib

import pytest
from running import BIN, ROOT, run

from aclasso.pipeline.adapter import TESTED_VERSIONS, with_known_parameters

MODULE = """
from aclasso.pipeline.adapter import Adapter
import json
A = Adapter(workflow)
seen = dict(is_module=A.is_module, has_prefix=A.has_prefix, imported_name=A.imported_name("make"))
seen.update(command_line_config=A.command_line_config(config))

def ask(wildcards):
    if "is_head" not in seen:
        A.add_handlers(onstart=started)
    for name in ("is_head", "runs_jobs", "is_local", "is_submission", "submits_all_at_once", "uses_storage_provider"):
        seen[name] = getattr(A, name)
    seen.update(targets=sorted(A.targets), deployment_methods=sorted(A.deployment_methods))
    seen.update(config_files=[path.name for path in A.config_files])
    seen.update(directives=sorted(A.directives("touch")))
    seen.update(sees_new_params=[A.sees_new_params(["made"], text) for text in ("old", "new")])
    A.force(["made"])
    json.dump(seen, open("seen.json", "w"))
    return []

def started():
    had_limit = workflow.scheduler.job_rate_limiter is not None
    A.drop_default_rate_limit()
    seen.update(drop_default_rate_limit=had_limit and workflow.scheduler.job_rate_limiter is None)
    json.dump(seen | dict(add_handlers=True, slurm_job_name=A.slurm_job_name), open("seen.json", "w"))

rule make:
    input: ask
    output: "made"
    params: "old"
    benchmark: "timing"
    shell: "touch {output}"
"""
SNAKEFILE = """
configfile: "config.yaml"
rule first:
    shell: "false"
module inner:
    snakefile: "module.smk"
    config: config["inner"]
use rule * from inner as inner_*
inner.A.make_default_target("inner_make")
"""
EXPECTED = {
    "is_module": True,
    "has_prefix": False,
    "imported_name": "inner_make",
    "command_line_config": {"b": "x"},
    "config_files": ["config.yaml"],
    "is_head": True,
    "runs_jobs": True,
    "is_local": True,
    "is_submission": False,
    "submits_all_at_once": False,
    "uses_storage_provider": False,
    "targets": ["made"],
    "deployment_methods": ["env_modules"],
    "directives": ["benchmark"],
    "sees_new_params": [False, True],
    "add_handlers": True,  # The job was current, so this also shows that `force` works.
    "drop_default_rate_limit": True,
    "slurm_job_name": None,
}


def test_every_private_part_is_as_the_adapter_expects(tmp_path):
    for name, text in {"module.smk": MODULE, "Snakefile": SNAKEFILE, "config.yaml": "inner: {a: 1}"}.items():
        (tmp_path / name).write_text(text)

    def seen(*words):
        done = run(BIN / "snakemake", *words, "--cores", 1, cwd=tmp_path, check=False)
        assert not done.returncode, f"Snakemake has changed a part that pipeline/adapter.py uses:\n{done.stdout}"
        return json.loads((tmp_path / "seen.json").read_text())

    assert seen()["sees_new_params"] == [False, False]
    assert seen("made", "--sdm", "env-modules", "--config", "inner={b: x}") == EXPECTED
    dry = seen("--dry-run", "--rerun-triggers", "mtime")
    assert (dry["runs_jobs"], dry["sees_new_params"]) == (False, [False, False])


def test_unconnected_jobs_can_be_submitted_together(tmp_path):
    (tmp_path / "Snakefile").write_text("""
from aclasso.pipeline.adapter import Adapter
A = Adapter(workflow)
def group(wildcards):
    A.join_components("together")
    A.check_each_group_once()
    return "together"
rule all:
    input: "a.txt", "b.txt"
rule make:
    output: "{name}.txt"
    group: group
    params: lambda wildcards: A.is_submission
    shell: "echo {params} >{output}"
""")
    submit = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "echo >>submitted; sh"]
    run(BIN / "snakemake", *submit, "--jobs", 2, "--seconds-between-status-checks", 1, cwd=tmp_path)
    assert [(tmp_path / name).read_text() for name in ("submitted", "a.txt", "b.txt")] == ["\n", "True\n", "True\n"]


def test_snakemake_takes_a_functions_parameters_from_its_attribute():
    from snakemake.common import get_function_params

    function = with_known_parameters(lambda self, wildcards, attempt: None)
    assert list(get_function_params(function)) == ["wildcards", "attempt"]


def test_the_slurm_plugin_still_names_a_runs_jobs():
    from inspect import getsource

    import snakemake_executor_plugin_slurm

    assert "self.run_uuid = " in getsource(snakemake_executor_plugin_slurm.Executor)


def test_only_tested_versions_can_be_installed():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert "snakemake>={},<{}".format(*TESTED_VERSIONS) in dependencies


@pytest.mark.parametrize("folder", ["src", "workflow", "profiles"])
def test_nothing_else_reaches_into_the_workflow_object(folder):
    files = [
        path
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".smk", ".yaml") or path.name == "Snakefile"
    ]
    reaching = re.compile(r"\bworkflow\.(?!current_basedir|md|rst)\w|inspect\.stack")
    assert [path.name for path in files if path.name != "adapter.py" and reaching.search(path.read_text())] == []
