"""Planning a data set with many responses, for `configure.py` and `products.py`.

Its jobs follow from what is in the table, so the planner reads that too, until a job has stored it in `table.npz`. Each
response has a key, which is a digest of all that its findings rest on. A finished batch of responses serves for as long
as its keys are wanted.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.pipeline.cache.digests import code_digest, digest_of, job_digest
from aclasso.pipeline.cache.package_code import usual_module
from aclasso.pipeline.cache.store import is_sound, read_arrays
from aclasso.pipeline.plan.user_files import file_names, user_files
from aclasso.study.config.types import DatasetEntry, Plain
from aclasso.tables.clean.annotations import subject_columns
from aclasso.tables.options import ReadOptions

FORMAT_VERSION = 1  # of a batch's file
_READING = "family", "positive_class", "transform", "independent_rows"  # the options that no array shows
NOT_FOR_MANY = "event", "event_value", "strata", "entry", "keep_class"


def table_path(results: str | Path, name: str) -> Path:
    return Path(results, "responses", name, "table.npz")


def plan_table(results: str, name: str, dataset: DatasetEntry, wanted: list[str]) -> tuple[Plain, Plain]:
    """Return how the rule `response_table` is to read the data set, and what it will find there.

    The second result has the key of each response, and the shape of X.
    """
    files = user_files(dataset.path, dataset.read, dataset.clusters)
    options = {"read": dataset.read, "responses": wanted, "names": file_names(files)}
    own = job_digest(code_digest(usual_module("response_table")), options, files)
    path = table_path(results, name)
    if is_sound(path, own):
        contents = contents_of(path)
    else:
        arrays = table_of_responses(dataset.path, ReadOptions(**dataset.read), dataset.clusters, wanted)
        contents = json.loads(arrays["contents"])
    return {"options": options, "files": files}, {key: contents[key] for key in ("keys", "shape")}


def table_of_responses(path: str, options: ReadOptions, clusters: str | None, wanted: list[str]) -> dict[str, Any]:
    """Read a data set with many responses, and return the arrays of its `table.npz`.

    Besides those of an ordinary table, there are `responses` with their values, and `contents`, which is JSON with
    their keys, their labels and the shape of X.
    """
    from aclasso.analysis.reading import as_arrays
    from aclasso.pipeline.jobs.table import table_arrays
    from aclasso.tables.many import read_many

    dataset, responses = read_many(path, replace(options, **dict.fromkeys(NOT_FOR_MANY)), wanted)  # type: ignore[arg-type]
    source, data = as_arrays(dataset, path, options, clusters)
    arrays = table_arrays(source, data)
    if exposure := next(iter(responses.values())).exposure:
        arrays["exposure"] = exposure.values
    digest = hashlib.sha256()
    for part in sorted(arrays.keys() - {"description", "y"}):
        digest.update(part.encode() + np.asarray(arrays[part]).tobytes())
    hints = subject_columns(source.labels)
    reading = {key: source.read_options[key] for key in _READING}
    shared = digest_of(digest.hexdigest(), source.variables, source.samples, hints, reading)
    keys = {
        name: digest_of(shared, name, one.labels, hashlib.sha256(one.values.tobytes()).hexdigest())
        for name, one in responses.items()
    }
    contents = {"keys": keys, "labels": [one.labels for one in responses.values()], "shape": data.X.shape}
    return arrays | {"responses": [one.values for one in responses.values()], "contents": json.dumps(contents).encode()}


def contents_of(table: Path) -> dict[str, Any]:
    """Return the responses' keys and labels and the shape of X, from a stored `table.npz`."""
    return json.loads(read_arrays(table, names=["contents"])["contents"].item())


def batches(folder: Path, keys: list[str], size: int) -> dict[str, list[str]]:
    """Cut the responses into batches, and return the keys of each batch by its name.

    A finished batch in `folder` is kept if it holds a wanted key, and the other keys form new batches of `size`.
    Finishing one batch must change no other, since every submitted job plans the study again.
    """
    waiting, found = dict.fromkeys(keys), {}
    for path in sorted(folder.glob("[!.]*.json")):
        with suppress(OSError, ValueError, KeyError, TypeError):  # A damaged batch is redone.
            held = json.loads(path.read_bytes())["responses"]
            if digest_of(list(held)) == path.stem and any(map(held.get, waiting.keys() & held)):
                found[path.stem], waiting = list(held), dict.fromkeys(key for key in waiting if not held.get(key))
    rest = list(waiting)
    fresh = [rest[start : start + size] for start in range(0, len(rest), size)]
    return found | {digest_of(own): own for own in fresh}


def fit_keys(contents: Plain, settings: Plain) -> dict[str, str]:
    """Return, by name, a key for each response that also covers the method's `settings` and source code."""
    method = digest_of(settings, code_digest(usual_module("responses")))
    return {name: digest_of(key, method) for name, key in contents["keys"].items()}
