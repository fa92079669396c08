"""A study on three Slurm nodes of which one dies, and on Grid Engine with a cancelled job and a killed head."""

import os
import shutil

import pandas as pd
import pytest
from running import BIN, ROOT, TINY, Study, run
from wording import says

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("clusters")]
# The screen hangs wherever the test is about to kill it.
MINE = """
import os, pathlib, socket, time

def screen(X, y):
    with open(f"seen-on-{socket.gethostname()}", "a") as file:
        print(os.environ.get("JOB_ID"), file=file)
    if socket.gethostname() == "node2" or pathlib.Path(f"hang-{os.environ.get('JOB_ID')}").exists():
        time.sleep(500)
    return abs(y @ X).argsort()[-3:]
"""
METHODS = {"mine": {"like": "acrl", "screen": "mine.screen", "runtime": 11}}  # Each setting is then a submission.
SNAKEMAKE = f"{BIN / 'snakemake'} summary --profile profiles/generic --seconds-between-status-checks 1"


def prepared(tmp_path, program, levels):
    """A study for the cluster, and the scores of the same study run here."""
    if os.geteuid() or not shutil.which(program, path="/usr/sbin"):
        assert not os.environ.get("ACLASSO_REQUIRE_SLURM"), f"{program} should be installed"
        pytest.skip(f"needs root, and {program}")
    config = {"replicates": 2, "scenarios": {"a": TINY | {"n": levels}}, "methods": METHODS}
    here, there = (Study(tmp_path / name, config) for name in ("here", "there"))
    for study in (here, there):
        (study.folder / "mine.py").write_text(MINE)
    here.snakemake("summary")
    return there, here.scores()


def name_scheduler(study, scheduler):
    profile = study.folder / "profiles/generic/config.yaml"
    profile.write_text(profile.read_text().replace("scheduler: auto", f"scheduler: {scheduler}"))


def test_a_node_dies_and_the_scores_are_the_same(tmp_path):
    if str(ROOT).startswith("/tmp/"):
        pytest.skip("the nodes have a /tmp of their own, so they would not see this checkout")
    study, expected = prepared(tmp_path, "slurmctld", [30, 40, 50])
    name_scheduler(study, "slurm")
    script = f"""
        {SNAKEMAKE} & head=$!
        until [ -e seen-on-node2 ] || ! kill -0 $head; do sleep 0.5; done
        kill -KILL $(cat /srv/cluster/node2.pid)
        wait $head && squeue -h -t all -o 'ended: %T'
    """
    printed = run(ROOT / "tests/cluster/nodes.sh", study.folder, "bash", "-c", script).stdout
    assert printed.count("ended: NODE_FAIL") == 1 and len(list(study.folder.glob("seen-on-node*"))) == 3
    pd.testing.assert_frame_equal(study.scores(), expected, check_exact=True)


def test_grid_engine_with_a_cancelled_job_and_a_killed_head(tmp_path):
    study, expected = prepared(tmp_path, "sge_qmaster", [30])
    name_scheduler(study, "sge")
    script = f"""
        touch hang-1 hang-2
        reaches() {{ until grep -qs "^$1$" seen-on-localhost; do kill -0 $head || exit 1; sleep 0.5; done; }}
        {SNAKEMAKE} & head=$!
        reaches 1 && qdel 1
        reaches 2 && kill -KILL $head
        {SNAKEMAKE} && echo "queued: $(qstat | wc -l)"
    """
    printed = run(ROOT / "tests/cluster/sge.sh", "bash", "-c", script, cwd=study.folder).stdout
    assert says(printed, "Cancelled 1 job", "earlier run") and "queued: 0" in printed
    pd.testing.assert_frame_equal(study.scores(), expected, check_exact=True)
