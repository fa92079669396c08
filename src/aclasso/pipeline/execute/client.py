"""The start of every job. It hands the job to the run's server if there is one, and so imports next to nothing."""

import json
import os
import socket
import sys

ADDRESS, FORKED_RULES = "ACLASSO_SERVER", "ACLASSO_FORKED_RULES"


def python_variable(rule: str) -> str:
    """The environment variable that names the Python for this rule's jobs."""
    return f"ACLASSO_PYTHON_{rule.upper()}"


def main() -> None:
    words, feed = sys.argv[1:], sys.stdin.read()
    if ADDRESS in os.environ and words[0] in os.environ[FORKED_RULES].split():
        _hand_over(words, feed)

    from aclasso.pipeline.execute.runner import run_job

    if failure := run_job(words, feed):
        sys.exit(failure)  # It goes to the terminal too, since a full disk takes no log.
    os._exit(0)  # All is written, and tearing numba down would take longer than a small job.


def _hand_over(words: list[str], feed: str) -> None:
    """Have the server run the job, and exit as it did. This returns if the server is gone."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            connection.sendall(json.dumps([words, feed, dict(os.environ)]).encode() + b"\n")
            answer = connection.makefile("rb").read().decode()
        except OSError:
            return
    if answer:  # Its first letter says that the job began.
        sys.exit(json.loads(answer[1:] or '"Error: the job was killed, perhaps for lack of memory."'))
