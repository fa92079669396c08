"""Checking whether a recorded study is now run with the same code, data and libraries.

The session warns if it is not, and `aclasso archive` refuses a study whose stages have changed.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from aclasso.pipeline.plan.study import Plan
from aclasso.support.versions import versions

ARCHIVED = Path("archived")  # the folder of an archive that has the results as they were


def changed_stages(plan: Plan, recorded_folders: Mapping[str, Any]) -> list[str]:
    """Return the stages whose digests are not among those recorded, the earliest first."""
    steps = (step for _, end, _ in plan.ends() for step in end.lineage)
    return list(dict.fromkeys(step.stage for step in steps if step.folder not in recorded_folders))


def other_code_notice(plan: Plan, given: Mapping[str, Any]) -> str | None:
    """Return a warning if the versions or the stages differ from those of a recorded study, and otherwise None.

    The record is the `study.json` that is given as the config, or else that of an unpacked archive.
    """
    record = given if {"config", "versions"} <= given.keys() else {}
    with suppress(OSError, ValueError):
        record = record or json.loads((ARCHIVED / "study.json").read_bytes())
    if not isinstance(record, Mapping) or not isinstance(then := record.get("versions"), Mapping):
        return None
    now = versions()
    sentences = []
    others = [f"{name} {now.get(name, 'missing')} (then {old})" for name, old in then.items() if now.get(name) != old]
    if others:
        sentences.append(f"It now runs with {', '.join(others)}.")
    if record.get("files") and (stages := changed_stages(plan, record["files"])):
        sentences.append(f"The code, data or config of these stages has changed: {', '.join(stages)}.")
    if not sentences:
        return None
    return " ".join(["This study was recorded with other code, so its scores may differ.", *sentences])
