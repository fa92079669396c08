"""The scenarios and methods that a config may simply name."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

Config = dict[str, Any]  # plain data, complete and checked by `pipeline.config`


@cache
def presets() -> Config:
    return yaml.safe_load(Path(__file__).with_name("presets.yaml").read_text())


def is_preset(config: Config, section: str, name: str) -> bool:
    """Whether the config has this scenario or method as the paper has it."""
    return name in config[section] and config[section][name]["is_preset"]
