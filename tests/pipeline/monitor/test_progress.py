"""The line of progress."""

import logging
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent
from wording import says

from aclasso.pipeline.monitor.time_left import JobClock, duration
from snakemake_logger_plugin_aclasso import LogHandler


def test_each_rule_counts_at_its_own_pace_and_an_unseen_one_at_the_mean():
    clock = JobClock({"quick": 3, "slow": 2, "unseen": 1})
    assert says(clock.line(5), "0 of 6", "0%", "0 s") and "left" not in clock.line(5)
    clock.start(1, "quick", 100), clock.start(2, "slow", 100)
    clock.finish(1, 102), clock.finish(2, 110)
    # 2 · 2 + 10 + 6 seconds of work are left, and 12 were done in 10.
    assert clock.seconds_left(110) == pytest.approx(20 * 10 / 12)
    assert says(clock.line(110), "2 of 6", "33%", "10 s", "17 s", "left")


def test_there_is_no_estimate_from_a_few_of_many_jobs():
    clock = JobClock({"a": 100})
    clock.start(1, "a", 0), clock.finish(1, 3)
    assert says(clock.line(3), "1 of 100", "1%", "3 s") and "left" not in clock.line(3)


def test_durations():
    assert [duration(seconds) for seconds in (89, 600, 9000)] == ["89 s", "10 min", "2.5 h"]


def test_the_logger_shows_progress_and_errors_and_no_details(capsys):
    handler = LogHandler(SimpleNamespace(dryrun=False), None)
    for message, details in [
        ("stats", {"event": LogEvent.RUN_INFO, "stats": {"screen": 1, "total": 1}}),
        ("rule screen: ...", {"event": LogEvent.JOB_INFO, "jobid": 7, "rule_name": "screen"}),
        ("Select jobs to execute", {}),
        ("Look here", {"levelno": logging.WARNING}),
        ("", {"event": LogEvent.JOB_ERROR, "rule_name": "screen", "log": ["a.log"]}),
        ("", {"event": LogEvent.JOB_FINISHED, "job_id": 7}),
    ]:
        handler.emit(logging.makeLogRecord({"msg": message, "levelno": logging.INFO} | details))
    progress, warning, failure, end = capsys.readouterr().err.splitlines()
    assert says(progress, "0 of 1", "0%", "0 s") and warning == "Look here"
    assert says(failure, "screen", "failed") and says(failure, "a.log")
    assert says(end, "All 1", "done", "0 s")
