"""Making the config that a session runs, with each data set that has many responses set apart.

Which responses there are follows from the table itself, so this step comes after the checks of `study/config`.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from aclasso.errors import InputError, suggest
from aclasso.pipeline.plan.responses import NOT_FOR_MANY, plan_table
from aclasso.study.config.checks import blaming
from aclasso.study.config.resolve import resolve
from aclasso.study.config.types import Config, DatasetEntry, ResponsesEntry
from aclasso.support.names import make_unique
from aclasso.tables.options import ReadOptions


def configure(given: Mapping[str, Any], default_file: Path, schema_file: Path) -> Config:
    """Resolve and check the given config, and move each data set that has many responses to `responses`."""
    config = resolve(given, default_file, schema_file)
    for name in list(config.datasets):
        with blaming(f"datasets.{name}"):
            config = _set_apart_if_many(name, config)
    return config


def _set_apart_if_many(name: str, config: Config) -> Config:
    """Move a data set with many responses to `responses`, and leave an ordinary one for each of its single pages."""
    dataset = config.datasets[name]
    given = dataset.read.get("response")
    if given == []:
        raise InputError("the list of responses is empty.")
    if not isinstance(given, list) and "*" not in str(given):
        return config
    wanted = list(map(str, given)) if isinstance(given, list) else [str(given)]
    shared = replace(dataset, read=dataset.read | {"response": None})
    reading, contents = plan_table(config.results, name, shared, wanted)
    if (names := list(contents["keys"])) == [given]:  # A column's own name may have a * in it.
        return config
    pages = _single_pages(name, shared, wanted, names)
    if taken := pages.keys() & config.datasets:
        raise InputError(f"a single page would be named {taken.pop()}, as another data set is.")
    links = {one.read["response"]: f"../{label}/report.html" for label, one in pages.items()}
    entry = ResponsesEntry(dataset.method, dataset.methods, links, reading, contents)
    others = {other: one for other, one in config.datasets.items() if other != name}
    return replace(config, datasets=others | pages, responses=config.responses | {name: entry})


def _single_pages(name: str, dataset: DatasetEntry, wanted: list[str], responses: list[str]) -> dict[str, DatasetEntry]:
    """Return an ordinary data set for each response that `pages` names, so that each gets a page of its own."""
    options, pages = ReadOptions(**dataset.read), dataset.pages
    if unsuited := [key for key in NOT_FOR_MANY if getattr(options, key)]:
        raise InputError(f"{unsuited[0]} is for a single response. Give each of these a data set of its own.")
    for page in set(pages) - set(responses):
        raise InputError(f"pages names {page!r}, which is none of the responses.{suggest(page, responses)}")
    labels = make_unique([re.sub(r"[^\w.+-]+", "_", page, flags=re.ASCII)[:40] for page in pages])
    found = {}
    for page, label in zip(pages, labels, strict=True):
        others = [] if options.response_file else wanted
        read = {"response": page, "exclude": [one for one in (*options.exclude, *others) if one != page]}
        read["missing"] = "drop" if options.missing == "error" else options.missing  # Only the response has gaps.
        found[f"{name}.{re.sub('[ ()]', '_', label)}"] = replace(dataset, read=dataset.read | read)
    return found
