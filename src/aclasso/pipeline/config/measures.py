"""The config's `measures`: a user's own columns of the scores."""

from aclasso.errors import InputError
from aclasso.pipeline.config.checks import Schema, blaming, require_file
from aclasso.study.measures import MEASURES, OTHER_COLUMNS
from aclasso.study.own_measures import OFFERED
from aclasso.study.presets import Config
from aclasso.support.user_calls import check_arguments, require_all_used
from aclasso.support.user_code import versions_behind


def resolve_measures(config: Config, schema: Schema) -> Config:
    measures = {}
    for name, entry in config["measures"].items():
        place = f"measures.{name}"
        schema.check(name, "name", place)
        if name in OTHER_COLUMNS or name in MEASURES or name.endswith("_sd"):
            raise InputError(f"Config key {place}: the summaries use that name for a column of their own.")
        entry = schema.completed(entry if isinstance(entry, dict) else {"function": entry}, "measure", place)
        for path in entry["files"]:
            require_file(path, f"{place}.files")
        with blaming(place):
            asked = check_arguments(entry["function"], OFFERED, entry["params"])
            require_all_used(entry["params"], asked, [entry["function"]])
            measures[name] = entry | {"code": versions_behind(entry["function"])}
    return measures
