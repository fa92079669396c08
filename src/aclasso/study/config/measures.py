"""Checking the config's `measures` and `precision`, for `resolve`.

`measures` adds a user's own columns to the scores. `precision` sets the standard error that a measure is to have.
"""

from aclasso.errors import InputError
from aclasso.plugins.dependencies import versions_behind
from aclasso.plugins.functions import check_arguments, require_all_used
from aclasso.study.config.checks import Schema, blaming, require_file, require_known
from aclasso.study.config.types import Plain
from aclasso.study.scoring.measures import OTHER_COLUMNS, RESERVED, measure_names
from aclasso.study.scoring.own_measures import OFFERED


def resolve_measures(config: Plain, schema: Schema) -> Plain:
    """Complete and check the user's own measures, and record the versions of the code behind each."""
    measures = {}
    for name, entry in config["measures"].items():
        place = f"measures.{name}"
        schema.check(name, "name", place)
        if name in OTHER_COLUMNS or name in RESERVED or name.endswith("_sd"):
            raise InputError(f"Config key {place}: the summaries use that name for a column of their own.")
        entry = schema.completed(entry if isinstance(entry, dict) else {"function": entry}, "measure", place)
        for path in entry["files"]:
            require_file(path, f"{place}.files")
        with blaming(place):
            asked = check_arguments(entry["function"], OFFERED, entry["params"])
            require_all_used(entry["params"], asked, [entry["function"]])
            measures[name] = entry | {"code": versions_behind(entry["function"])}
    return measures


def check_precision(config: Plain) -> None:
    """Refuse a `precision` for an unknown measure, or with too few or too many replicates to start from."""
    # Timings differ between machines, so they must not decide the number of replicates.
    known = [name for name in measure_names(config["measures"]) if name != "cpu_seconds"]
    require_known(config["precision"], known, "precision")
    if config["precision"] and not 10 <= config["replicates"] <= config["max_replicates"]:
        raise InputError(
            "Config key replicates: with `precision` they are the first batch, from which the total follows. There "
            f"must be at least 10, and at most max_replicates, which is {config['max_replicates']:,}."
        )
