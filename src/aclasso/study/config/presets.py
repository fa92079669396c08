"""The scenarios and methods that a config may simply name, and their labels. They are defined in presets.yaml."""

from functools import cache
from pathlib import Path

import yaml

from aclasso.study.config.types import Config, Plain


@cache
def presets() -> Plain:
    return yaml.safe_load(Path(__file__).with_name("presets.yaml").read_text("utf-8"))


def is_preset(config: Config, section: str, name: str) -> bool:
    """Say whether the config has this scenario or method as its preset defines it."""
    entries = config.scenarios if section == "scenarios" else config.methods
    return name in entries and entries[name].is_preset
