"""`study.json`: the resolved config and the versions behind a results folder."""

import json
from pathlib import Path

from aclasso.errors import InputError
from aclasso.files import write_text
from aclasso.study.config import Config
from aclasso.versions import versions

FORMAT_VERSION = 1


def write_record(config: Config) -> None:
    record = {"format_version": FORMAT_VERSION, "config": config, "versions": versions()}
    write_text(Path(config["results"], "study.json"), json.dumps(record, indent=2) + "\n")


def read_record(results: Path) -> Config:
    path = results / "study.json"
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] <= FORMAT_VERSION:
            return record
    except OSError:
        raise InputError(f"No study has started in {results}: it has no study.json.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the study again.") from None
    raise InputError(f"{path} was written by a newer aclasso. Upgrade to read it.")
