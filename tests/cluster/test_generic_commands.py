"""The generic profile's commands, against imitations of each scheduler's programs."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from wording import says

from aclasso.errors import InputError
from aclasso.pipeline.schedulers.orphans import cancel_orphans, ledger_path

PROFILE = Path(__file__).parents[2] / "profiles" / "generic"


class Site:
    """A working folder with a space in its name, and a PATH that holds no real scheduler."""

    def __init__(self, root):
        self.bin = root / "bin"
        self.work = root / "my study"
        self.logs = self.work / ".snakemake" / "cluster_logs"
        self.bin.mkdir()
        self.work.mkdir()
        for tool in ("cat", "cut", "xargs"):
            (self.bin / tool).symlink_to(shutil.which(tool))

    def mock(self, name, out="", err="", code=0, before=""):
        path = self.bin / name
        path.write_text(
            f'#!/bin/sh\nprintf "%s\\n" "$@" >"$0.args"\ncat >"$0.stdin"\n{before}\n'
            f"printf %s {shlex.quote(out)}\nprintf %s {shlex.quote(err)} >&2\nexit {code}\n"
        )
        path.chmod(0o755)

    def arguments(self, name):
        return " ".join((self.bin / f"{name}.args").read_text().splitlines())

    def run(self, *command, **variables):
        environment = {"PATH": str(self.bin)} | variables
        return subprocess.run(
            command, cwd=self.work, env=environment, input="", capture_output=True, text=True, timeout=30
        )

    def jobscript(self, body="true", **changes):
        job = {"groupid": "fit/E1.1", "threads": 2, "resources": {"mem_mb": 3001, "runtime": 90}} | changes
        path = self.work / "job script.sh"
        path.write_text(f"#!/bin/sh\n# properties = {json.dumps(job)}\n{body}\n")
        return path

    def submit(self, *options, **job):
        return self.run(sys.executable, PROFILE / "submit.py", *options, self.jobscript(**job))

    def status(self, job):
        result = self.run(sys.executable, PROFILE / "status.py", job)
        assert result.returncode == 0, result.stderr  # anything else ends the whole run
        return result.stdout.strip()


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.mark.parametrize(
    ("scheduler", "program", "reply", "number", "requests"),
    [
        ("pbs", "qsub", "42.pbs-1\n", "42.pbs-1", ["walltime=01:30:00", "select=1:ncpus=2:mem=3001mb"]),
        ("torque", "qsub", "42.a.b\n", "42.a.b", ["walltime=01:30:00", "nodes=1:ppn=2", "mem=3001mb"]),
        ("sge", "qsub", "42\n", "42", ["h_rt=01:30:00", "h_vmem=4025M", "-pe smp 2"]),
        ("sge", "qsub", 'Your job 42 ("x1") has been submitted\n', "42", []),
        ("lsf", "bsub", "Job <42> is submitted to queue <q1>.\n", "42", ["-W 90", "-n 2", "-M 3001MB"]),
        ("slurm", "sbatch", "42;cluster\n", "42@cluster", ["-t 90", "-c 2", "--mem=3001M"]),
    ],
)
def test_submit_requests_resources_and_finds_the_id(site, scheduler, program, reply, number, requests):
    site.mock(program, "7 days until maintenance\n" + reply)
    result = site.submit(f"--scheduler={scheduler}", "--extra=-q long")
    assert re.fullmatch(rf"{scheduler}:{number}:smk_\w{{8}}_fit_E1_1\n", result.stdout), result.stderr
    for request in [*requests, "-q long"]:
        assert request in site.arguments(program)


@pytest.mark.parametrize(
    ("programs", "version", "scheduler"),
    [
        (["qsub"], "pbs_version = 22.05", "pbs"),
        (["qsub"], "Version: 6.1.3", "torque"),
        (["qsub", "qacct"], "", "sge"),
        (["bsub"], "", "lsf"),
        (["qsub", "bsub", "sbatch"], "", "slurm"),
    ],
)
def test_the_scheduler_is_detected(site, programs, version, scheduler):
    for program in programs:
        site.mock(program, "Job <42> is submitted\n42\n", err=version)
    assert site.submit().stdout.startswith(f"{scheduler}:42:")


def test_unknown_resources_get_defaults(site):
    site.mock("sbatch", "42\n")
    site.submit(resources={"mem_mb": "<TBD>"})
    assert "-t 60 -n 1 -c 2 --mem=2000M" in site.arguments("sbatch")


@pytest.mark.parametrize(("reply", "code"), [("42\n", 1), ("quota exceeded\n", 0)])
def test_a_refused_submission_fails_and_prints_no_id(site, reply, code):
    site.mock("qsub", reply, code=code)
    result = site.submit("--scheduler=pbs")
    assert (result.returncode, result.stdout) == (1, "")
    assert reply in result.stderr


@pytest.mark.parametrize(("option", "message"), [("auto", "login node"), ("lsf", "cannot run bsub")])
def test_a_missing_scheduler_is_named(site, option, message):
    result = site.submit(f"--scheduler={option}")
    assert result.returncode == 1
    assert message in result.stderr


@pytest.mark.parametrize(("code", "expected"), [(0, "success"), (3, "failed")])
def test_a_job_that_reached_its_end_needs_no_scheduler(site, code, expected):
    site.mock("qsub", "42.server\n")
    job = site.submit("--scheduler=torque", body=f"pwd; exit {code}").stdout.strip()
    subprocess.run(["/bin/sh", site.bin / "qsub.stdin"], cwd="/")
    assert site.status(job) == expected
    assert (site.logs / f"{job.split(':')[2]}.log").read_text().strip() == str(site.work)


@pytest.mark.parametrize(
    ("scheduler", "program", "reply", "expected"),
    [
        ("pbs", "qstat", "Job Id: 42\n    job_state = Q\n", "running"),
        ("torque", "qstat", "    job_state = E\n    exit_status = 0\n", "running"),
        ("torque", "qstat", "    job_state = C\n    exit_status = 0\n", "success"),
        ("torque", "qstat", "    job_state = C\n    exit_status = 271\n", "failed"),
        ("torque", "qstat", "    job_state = C\n", "failed"),
        ("sge", "qstat", "job-ID prior name user state\n---\n  42 0.5 smk me qw 01/01/2026\n", "running"),
        ("sge", "qacct", "failed       0\nexit_status  0\n", "success"),
        ("sge", "qacct", "failed       37  : h_rt limit\nexit_status  0\n", "failed"),
        ("sge", "qacct", "failed 0\nexit_status 0\n====\nfailed 0\nexit_status 137\n", "failed"),
        ("lsf", "bjobs", "PEND\n", "running"),
        ("lsf", "bjobs", "SSUSP\n", "running"),
        ("lsf", "bjobs", "DONE\n", "success"),
        ("lsf", "bjobs", "EXIT\n", "failed"),
        ("slurm", "squeue", "COMPLETING\n", "running"),
        ("slurm", "squeue", "COMPLETED\n", "success"),
        ("slurm", "squeue", "CANCELLED\n", "failed"),
        ("slurm", "squeue", "PREEMPTED\n", "failed"),
    ],
)
def test_states(site, scheduler, program, reply, expected):
    site.mock("qstat", "  421 0.5 other me r 01/01/2026\n")
    site.mock(program, reply)
    assert site.status(f"{scheduler}:42:name") == expected


@pytest.mark.parametrize(("code", "expected"), [(0, "success"), (271, "failed")])
def test_pbs_pro_is_asked_for_its_history(site, code, expected):
    history = f"[ $1 = -x ] && printf ' job_state = F\\n Exit_status = {code}\\n' && exit"
    site.mock("qstat", err="qstat: 42.s Job has finished, use -x or -H", code=35, before=history)
    assert site.status("pbs:42.s:name") == expected


def test_an_sge_job_in_the_error_state_is_removed(site):
    site.mock("qstat", "42 0.5 smk me Eqw 01/01/2026\n")
    site.mock("qdel")
    assert site.status("sge:42:name") == "failed"
    assert site.arguments("qdel") == "42"


@pytest.mark.parametrize(
    ("scheduler", "program", "complaint", "code"),
    [
        ("pbs", "qstat", "qstat: Unknown Job Id 42", 153),
        ("torque", "qstat", "qstat: Unknown Job Id Error 42", 153),
        ("sge", "qacct", "error: job id 42 not found", 1),
        ("lsf", "bjobs", "Job <42> is not found", 0),
        ("slurm", "squeue", "slurm_load_jobs error: Invalid job id specified", 1),
    ],
)
def test_a_vanished_job_fails_after_a_grace_period(site, scheduler, program, complaint, code):
    site.mock("qstat")
    site.mock(program, err=complaint, code=code)
    assert site.status(f"{scheduler}:42:name") == "running"
    os.utime(site.logs / "name.missed", (0, 0))
    assert site.status(f"{scheduler}:42:name") == "failed"


@pytest.mark.parametrize("scheduler", ["pbs", "torque", "sge", "lsf", "slurm"])
def test_an_outage_fails_no_job(site, scheduler):
    for program in ("qstat", "bjobs", "squeue"):
        site.mock(program, err="cannot connect to server", code=1)
    assert site.status(f"{scheduler}:42:name") == "running"
    assert not (site.logs / "name.missed").exists()


def test_a_job_left_by_another_profile_is_failed(site):
    assert site.status("42") == "failed"


@pytest.mark.parametrize(
    ("scheduler", "program"),
    [("pbs", "qdel"), ("torque", "qdel"), ("sge", "qdel"), ("lsf", "bkill"), ("slurm", "scancel")],
)
def test_cancel(site, scheduler, program):
    site.mock(program)
    assert site.run(PROFILE / "cancel.sh", f"{scheduler}:1.s:a", f"{scheduler}:2.s:b").returncode == 0
    assert site.arguments(program) == "1.s 2.s"


def test_the_profile_finds_its_commands_from_another_folder(site, tmp_path, monkeypatch):
    from snakemake.profiles import ProfileConfigFileParser

    shutil.copytree(PROFILE, tmp_path / "my profile")
    monkeypatch.chdir(tmp_path)
    with Path("my profile/config.yaml").open() as stream:
        settings = ProfileConfigFileParser().parse(stream)
    site.mock("sbatch", "42\n")
    site.mock("squeue", "RUNNING\n")
    site.mock("scancel")
    # Called as the executor calls them: two through a shell, and the third without.
    submit, status, cancel = (settings[f"cluster-generic-{key}-cmd"] for key in ("submit", "status", "cancel"))
    job = site.run("/bin/sh", "-c", f'{submit} "{site.jobscript()}"').stdout.strip()
    assert site.run("/bin/sh", "-c", f"{status} '{job}'").stdout == "running\n"
    site.run(cancel, job)
    assert site.arguments("scancel") == "42"


def test_a_job_on_another_cluster_is_asked_about_and_cancelled_there(site):
    site.mock("sbatch", "77;other\n")
    job = site.submit("--scheduler=slurm", "--extra=-M other").stdout.strip()
    site.mock("squeue", "CLUSTER: other\nCOMPLETED\n")
    site.mock("scancel")
    assert site.status(job) == "success" and site.arguments("squeue").startswith("-M other")
    site.run(PROFILE / "cancel.sh", job)
    assert site.arguments("scancel") == "-M other 77"


def test_a_site_names_sges_resource_for_memory(site):
    site.mock("qsub", "42\n")
    site.submit("--scheduler=sge", "--sge-memory=mem_free")
    assert "-l mem_free=1501M" in site.arguments("qsub") and "h_vmem" not in site.arguments("qsub")


@pytest.mark.parametrize(
    ("version", "unit", "limit", "reserved"),
    [("10.1.0.9", "auto", "3001MB", "3001MB"), ("9.1.3.0", "auto", 3001 * 1024, 3001), ("10.1.0.0", "GB", 3, 3)],
)
def test_an_old_lsf_gets_memory_without_a_suffix(site, version, unit, limit, reserved):
    site.mock("bsub", "Job <42> is submitted.\n", f"IBM Spectrum LSF Standard {version}\n")
    site.submit("--scheduler=lsf", f"--lsf-unit={unit}")
    assert f"-M {limit} -R span[hosts=1] rusage[mem={reserved}]" in site.arguments("bsub")


@pytest.mark.parametrize(
    ("scheduler", "describe", "cancel", "live", "gone"),
    [
        ("sge", "qstat", "qdel", "job_name: {}", "Following jobs do not exist"),
        ("pbs", "qstat", "qdel", "Job_Name = {:.15}\n job_state = R", "qstat: Unknown Job Id"),
        ("lsf", "bjobs", "bkill", "RUN {}", "Job <1> is not found"),
    ],
)
def test_the_next_run_cancels_its_own_live_jobs_and_waits(site, monkeypatch, scheduler, describe, cancel, live, gone):
    monkeypatch.chdir(site.work)
    monkeypatch.setenv("PATH", str(site.bin))
    site.logs.mkdir(parents=True)
    names = ["smk_11111111_fits1", "smk_22222222_fits2", "smk_33333333_fits3"]
    (ledger := ledger_path(Path("results"))).write_text(
        "".join(f"{scheduler}:{k + 1}:{name}\n" for k, name in enumerate(names))
    )
    (site.logs / f"{names[2]}.exit").write_text("0")
    # Every number now belongs to a job with the first name, which lingers for one look after it is cancelled.
    lingers = f"[ -e seen ] && echo '{gone}' >&2 && exit 1; [ -e cancelled ] && case $* in *2) : >seen; esac"
    site.mock(describe, live.format(names[0]), before=lingers)
    site.mock(cancel, err="not permitted", code=1)
    with pytest.raises(InputError, match=f"not be cancelled: {cancel} .*'not permitted'"):
        cancel_orphans(ledger)
    site.mock(cancel, before=": >cancelled")
    assert "Cancelled 1 job " in cancel_orphans(ledger) and site.arguments(cancel) == "1" and Path("seen").exists()
    assert cancel_orphans(ledger) is None


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("job held, too many failed attempts to run", "failed"),
        ("Can Never Run: Insufficient amount of resource: mem", "failed"),
        ("job held, too many failed att\n\tempts to run", "failed"),
        ("Not Running: Insufficient amount of resource: mem", "running"),
        ("Job held by me on Mon", "running"),
    ],
)
def test_a_pbs_job_that_will_never_run_is_removed(site, comment, expected):
    site.mock("qstat", f"    job_state = H\n    comment = {comment}\n")
    site.mock("qdel")
    assert site.status("pbs:42:name") == expected and (site.bin / "qdel.args").exists() == (expected == "failed")


def test_slurm_is_asked_about_hidden_partitions(site):
    site.mock("squeue", "RUNNING\n")
    assert site.status("slurm:42:name") == "running" and "--all" in site.arguments("squeue")


def test_the_path_of_libraries_reaches_the_job(site):
    site.mock("qsub", "42\n")
    script = site.jobscript('echo "$LD_LIBRARY_PATH" >seen')
    site.run(sys.executable, PROFILE / "submit.py", "--scheduler=sge", script, LD_LIBRARY_PATH="/my libs")
    subprocess.run(["/bin/sh", site.bin / "qsub.stdin"], env={})
    assert (site.work / "seen").read_text() == "/my libs\n"


@pytest.mark.parametrize(
    ("scheduler", "program", "refusal"),
    [
        ("slurm", "sbatch", "sbatch: error: QOSMaxSubmitJobPerUserLimit"),
        ("sge", "qsub", "job rejected: Only 2 jobs are allowed per user (current job count: 2)"),
        ("pbs", "qsub", "qsub: would exceed complex per-user limit"),
    ],
)
def test_a_submission_waits_for_room_in_the_queue(site, scheduler, program, refusal):
    site.mock(program, "42\n", before=f"[ -e refused ] || {{ : >refused; echo '{refusal}' >&2; exit 1; }}")
    site.mock("squeue" if scheduler == "slurm" else "qstat", "Job id  Name\n  7.server other\n")
    result = site.submit(f"--scheduler={scheduler}")
    assert (
        result.stdout.startswith(f"{scheduler}:42:")
        and says(result.stderr, "waits")
        and says(result.stderr, "scheduler", refusal)
    )


@pytest.mark.parametrize(
    ("queue", "variables"), [("", {}), ("7\n", {"SLURM_JOB_ID": "7"})], ids=["empty", "only the head"]
)
def test_a_refusal_is_final_if_the_user_has_no_job_to_wait_for(site, queue, variables):
    site.mock("sbatch", err="sbatch: error: AssocMaxSubmitJobLimit\n", code=1, before="echo >>tries")
    site.mock("squeue", queue)
    result = site.run(sys.executable, PROFILE / "submit.py", "--scheduler=slurm", site.jobscript(), **variables)
    assert result.returncode == 1 and (site.work / "tries").read_text() == "\n\n" and "waits" not in result.stderr
    assert says(result.stderr, "AssocMaxSubmitJobLimit") and says(result.stderr, "no job", "queue")


def test_a_queue_that_empties_just_after_a_refusal_is_tried_again(site):
    site.mock("sbatch", "42\n", before="[ -e refused ] || { : >refused; echo AssocMaxSubmitJobLimit >&2; exit 1; }")
    site.mock("squeue")
    assert site.submit("--scheduler=slurm", "--extra=-M other").stdout.startswith("slurm:42:")
    assert site.arguments("squeue").endswith("-M other")
