"""Refusing work that cannot fit in memory, before it starts.

Code that is about to make a large array calls `require_memory` with an estimate of its size.
"""

from pathlib import Path

from aclasso.errors import InputError

_NOT_WORTH_ASKING = 2**26  # bytes


def available_bytes() -> int:
    """Return the free memory, or the limit of the container or scheduler job if that is lower."""
    import psutil

    return min([int(psutil.virtual_memory().available), *_control_group_limits()])


def _control_group_limits(listing: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> list[int]:
    """Return the memory limits of this process's control groups and of all above them, for cgroups 1 and 2."""
    files = []
    try:
        for _, controllers, own in (line.split(":", 2) for line in listing.read_text().splitlines()):
            if not controllers or "memory" in controllers.split(","):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                group = Path(own.lstrip("/"))
                files += [root / controllers / one / name for one in (group, *group.parents)]
        limits = [file.read_text().strip() for file in files if file.exists()]
    except (OSError, ValueError):
        return []
    return [int(limit) for limit in limits if limit.isdigit()]


def require_memory(needed: float, task: str, remedy: str) -> None:
    """Raise an `InputError` that names the `task` and its `remedy` if `needed` bytes are not available."""
    if needed > _NOT_WORTH_ASKING and needed > (free := available_bytes()):
        raise InputError(
            f"{task} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {remedy}"
        )
