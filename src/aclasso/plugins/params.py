"""Keeping the types of the keys in a config's `params`, on their way to a user's code.

The params travel as JSON, whose keys are always text. So any other key is stored as its JSON after a mark: 1 becomes
"!!1". `stored_key` does that when the config is read, and `as_written` undoes it before a call.
"""

import json
from typing import Any

_MARK = "!!"


def stored_key(key: Any) -> str:
    return str(key) if isinstance(key, str) else _MARK + json.dumps(key)


def as_written(value: Any) -> Any:
    """Return stored params, or a part of them, with each key of the type that it had in the config."""
    if isinstance(value, dict):
        return {_written_key(key): as_written(item) for key, item in value.items()}
    return list(map(as_written, value)) if isinstance(value, list) else value


def _written_key(key: Any) -> Any:
    try:
        return json.loads(key.removeprefix(_MARK)) if str(key).startswith(_MARK) else key
    except ValueError:
        return key


def in_words(params: dict[str, Any]) -> str:
    """Return the params as `name=value` pairs, for a report."""
    return ", ".join(f"{name}={value!r}" for name, value in as_written(params).items())
