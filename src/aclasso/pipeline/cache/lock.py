"""The lock that lets only one run or command at a time change a results folder.

The lock is the operating system's, so it goes when its owner dies, however that happens. Some network file systems do
not share locks between hosts, so a run that another host never ended counts as alive.
"""

import errno
import fcntl
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from aclasso.errors import InputError


def lock_results(results: Path, advice: str = "") -> Callable[[], None]:
    """Lock the folder until this process ends, or until the function that is returned is called.

    If another run holds it, this raises an `InputError` whose message ends with `advice`. If the last owner died, its
    half-written files are removed.
    """
    path, host = results / ".lock", socket.gethostname()
    try:
        results.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        held = _try_lock(descriptor)
        owner, _, pid = _owner(descriptor).partition(" ")
        if held is False or (owner and (owner != host or (held is None and _is_alive(pid)))):
            os.close(descriptor)
            remedy = f"If that run has ended, delete {path}." if held is not False else "Wait for it to end."
            raise InputError(
                f"Another run is using {results} (process {pid or 'starting'} on {owner or host}). {remedy}{advice}"
            )
        if owner:
            for scratch in results.rglob(".partial-*"):
                scratch.unlink(missing_ok=True)
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"{host} {os.getpid()}".encode())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Free some disk space, or check the folder.") from None
    return partial(_release, descriptor, os.getpid())


def _try_lock(descriptor: int) -> bool | None:
    """Try to take the lock, and return whether that worked, or None if the file system has no locks."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _owner(descriptor: int) -> str:
    """Return the host and process number in the lock file, or "" if it is empty or may not be read.

    Locks on SMB are mandatory: only the descriptor that holds one may read the file.
    """
    try:
        return os.pread(descriptor, 512, 0).decode(errors="replace")
    except PermissionError:
        return ""


def _is_alive(pid: str) -> bool:
    import psutil

    return not pid.isdigit() or psutil.pid_exists(int(pid))


def _release(descriptor: int, owner: int) -> None:
    """Empty the lock file and give up the lock. In a forked child of the owner this does nothing."""
    if os.getpid() == owner:
        with suppress(OSError):
            os.ftruncate(descriptor, 0)
        os.close(descriptor)
