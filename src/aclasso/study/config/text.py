"""Reading a config file as it was typed.

YAML 1.1 reads `no` as false, `1:20` as 80 and `010` as 8, and lets a repeated key replace the first without a word.
Snakemake has done all that before the workflow sees the config, so the file is read again here.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from aclasso.errors import InputError
from aclasso.study.config.limits import TOO_DEEP, require_modest
from aclasso.study.config.types import Plain


class Ambiguous(str):
    """A word that YAML would change. It stays text where a name is expected, and is `value` elsewhere."""

    value: Any


class Quoted(str):
    """A text that stood in quotes. In `params` it stays text, even if it looks like a number."""


class _Loader(yaml.SafeLoader):
    """A YAML loader that marks quoted and ambiguous words, and refuses repeated keys and oversized documents."""

    def construct_document(self, node: yaml.Node) -> Any:
        require_modest(node)
        _refuse_repeated_keys(node, set())
        return super().construct_document(node)

    def construct_text(self, node: yaml.ScalarNode) -> str:
        return Quoted(node.value) if node.style else node.value

    def construct_word(self, node: yaml.ScalarNode) -> Any:
        """Read a word that YAML takes for a boolean, a number or a date.

        Dates and words with a colon stay text. Any other word is `Ambiguous` if its value prints differently.
        """
        if ":" in node.value or node.tag.endswith("timestamp"):  # Nobody means a number in base 60.
            return node.value
        value = yaml.SafeLoader.yaml_constructors[node.tag](self, node)
        if str(value).lower() == node.value.lower():
            return value
        word = Ambiguous(node.value)
        word.value = int(word) if word.isdecimal() else value
        return word


_Loader.add_constructor("tag:yaml.org,2002:str", _Loader.construct_text)
for _kind in ("bool", "int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_word)


def _refuse_repeated_keys(node: yaml.Node, seen: set[int]) -> None:
    if id(node) in seen or isinstance(node, yaml.ScalarNode):
        return
    seen.add(id(node))
    if isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, _ in node.value:
            line = key.start_mark.line + 1
            if (name := str(key.value)) in lines and name != "<<":
                place = f"on line {line}" if lines[name] == line else f"on lines {lines[name]} and {line}"
                raise InputError(f"has the key {name!r} twice, {place}. Rename or remove one.")
            lines[name] = line
    for item in node.value:
        _refuse_repeated_keys(item[1] if isinstance(item, tuple) else item, seen)


def read_yaml(path: Path) -> Plain:
    """Read a config file, in YAML or JSON. Any fault is an InputError that names the file."""
    try:
        content = _parsed(path.read_bytes()) or {}
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys and values, such as 'replicates: 50'.")
    return content


def _parsed(text: bytes) -> Any:
    """Parse a text as JSON, or else as YAML."""
    try:
        try:  # JSON may be indented by tabs, which YAML forbids.
            content = json.loads(text, object_pairs_hook=_without_repeats)
        except ValueError:
            return yaml.load(text, _Loader)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    require_modest(content)
    return _quoted(content, lambda _: True)


def read_value(text: str) -> Any:
    """Parse one value as it would be parsed in a config file."""
    return _parsed(text.encode())


def _quoted(value: Any, was_quoted: Callable[[str], bool]) -> Any:
    """Return `value` with each text for which `was_quoted` holds marked as `Quoted`."""
    if isinstance(value, Mapping):
        return {key: _quoted(item, was_quoted) for key, item in value.items()}
    if isinstance(value, list):
        return [_quoted(item, was_quoted) for item in value]
    return Quoted(value) if type(value) is str and was_quoted(value) else value


def with_quotes_inferred(config: Mapping[str, Any]) -> Plain:
    """Mark the texts that YAML would have read as something else, had they stood bare, as in an importer's config."""
    resolver = yaml.resolver.Resolver()
    return _quoted(config, lambda text: not resolver.resolve(yaml.ScalarNode, text, (True, False)).endswith(":str"))


def _without_repeats(pairs: list[tuple[str, Any]]) -> Plain:
    """Make a JSON object, or raise ValueError for a repeated key, so that the text is read as YAML instead."""
    if len(dict(pairs)) < len(pairs):
        raise ValueError("The reader of YAML will name the lines.")
    return dict(pairs)


def as_typed(given: Mapping[str, Any], files: Iterable[Path], pairs: Iterable[str] = ()) -> Plain:
    """Return the config that Snakemake parsed, with each part read again that came from one of these files.

    `pairs` are the words of `--config`. Snakemake makes text of all that is nested in them, and drops the quotes.
    """
    for path in files:
        typed = read_yaml(path)
        with suppress(yaml.YAMLError, ValueError):
            given = _replace_parts(given, yaml.safe_load(path.read_bytes()), typed)
    for key, _, text in (pair.partition("=") for pair in pairs):
        with suppress(yaml.YAMLError, ValueError):
            given = {**given, key: _with_params_of(given[key], _parsed(text.encode()))} if key in given else given
    return dict(given)


def _with_params_of(given: Any, typed: Any) -> Any:
    """Return `given`, with each `params` and `tune` in it taken from the same place in `typed`."""
    if isinstance(given, list) and isinstance(typed, list) and len(given) == len(typed):
        return list(map(_with_params_of, given, typed))
    if not (isinstance(given, Mapping) and isinstance(typed, Mapping)):
        return given
    return {
        key: typed[key] if key in ("params", "tune") and key in typed else _with_params_of(value, typed.get(key))
        for key, value in given.items()
    }


def _replace_parts(given: Any, parsed: Any, typed: Any) -> Any:
    """Replace each part of `given` that equals Snakemake's reading of a file, `parsed`, by ours, `typed`."""
    if given == parsed:
        return typed
    if not (isinstance(given, Mapping) and isinstance(parsed, Mapping)):
        return given
    return {
        key: _replace_parts(value, parsed[key], typed[key]) if key in parsed and key in typed else value
        for key, value in given.items()
    }
