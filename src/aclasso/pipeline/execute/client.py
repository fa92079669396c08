"""Hand a job to the run's server, and exit as the job did.

`workflow/scripts/job.sh` starts this script. Without a server, the job runs by itself. Every job pays for this process,
so it imports only what is built into Python.
"""

import _signal  # type: ignore[import-not-found]
import _socket
import os
import sys

ADDRESS = "ACLASSO_SERVER"  # an environment variable
BEGUN, ENDED = b"<", b">"  # what the server sends as a job begins, and as it ends


def _answer(request: bytes) -> bytes:
    """Send a request to the server, and return all that it answers. That is empty if it did not take the job."""
    connection, answer = _socket.socket(_socket.AF_UNIX), b""
    try:
        connection.connect(os.environ.get(ADDRESS, ""))
        connection.sendall(b"%d\n%s" % (len(request), request))
        while part := connection.recv(2**16):
            answer += part
    except OSError:
        pass
    return answer


def main() -> None:
    """Run the job that the arguments and the standard input describe, and exit with its error message if it has one."""
    _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
    script, *words = sys.argv[1:]
    feed = sys.stdin.buffer.read()
    answer = _answer(ascii([words, os.fsdecode(feed), os.getcwd(), dict(os.environ)]).encode())  # noqa: PTH109
    if not answer:
        import subprocess

        sys.exit(subprocess.run([sys.executable, script, *words], input=feed).returncode)
    if not answer.startswith(BEGUN + ENDED):
        sys.exit("Error: the job was killed, perhaps for lack of memory.")
    sys.exit(answer.removeprefix(BEGUN + ENDED).decode() or 0)


if __name__ == "__main__":
    main()
