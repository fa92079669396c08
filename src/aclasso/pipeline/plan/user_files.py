"""Listing the user's files that a job reads, under the names that the rules give their inputs.

The plan lists them so that their contents count in the job's digest.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aclasso.pipeline.plan.steps import Files
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.sources import companions


def user_files(path: str, read: Mapping[str, Any], clusters: str | None = None) -> Files:
    """Return a data file, and the further files that go with it.

    Under `beside` are those that a reader finds by itself, such as the barcodes of a matrix.
    """
    named = {"data": path, **ReadOptions(**read).files, **({"clusters": clusters} if clusters else {})}
    beside = [str(file) for one in named.values() for file in companions(one).values()]
    return {role: [one] for role, one in named.items()} | {"beside": beside}


def file_names(files: Files) -> list[str]:
    """Return the names of the files, for a job's `settings`.

    Pages name the files, so a new name is a change even where the content is the same.
    """
    return [Path(path).name for paths in files.values() for path in paths]


def read_options(read: Mapping[str, Any], inputs: Mapping[str, Sequence[Path]]) -> ReadOptions:
    """Return the config's reading options, with the paths of the further files that the rule really gave the job."""
    options = ReadOptions(**read)
    given: dict[str, Any] = {role: str(inputs[role][0]) for role in options.files}
    return replace(options, **given)


def watched_files(*entries: Mapping[str, Any]) -> Files:
    """Return the files that a user's own code reads, from its entries in the config.

    These are the `files` that an entry lists, and any file that its `params`, `tune` or `conda` name.
    """
    paths = [
        path
        for entry in entries
        for path in (
            *(entry.get("files") or ()),
            *_files_among([entry.get(key) for key in ("params", "tune", "conda")]),
        )
    ]
    return {"files": list(dict.fromkeys(paths))} if paths else {}


def _files_among(value: Any) -> list[str]:
    """Return each text in a nested value, keys included, that is the path of an existing file."""
    if isinstance(value, dict | list):
        items = [*value, *(value.values() if isinstance(value, dict) else ())]
        return [path for item in items for path in _files_among(item)]
    path = os.path.expanduser(value) if isinstance(value, str) else ""  # noqa: PTH111  (Any text is safe in os.path.)
    return [path] if os.path.isfile(path) else []  # noqa: PTH113
