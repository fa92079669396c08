"""Limits on the size of a config. They lie far above real use, and turn a slip into a message instead of a hang."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import yaml

from aclasso.errors import InputError

DEEPEST, MOST_VALUES, MOST_FITS = 50, 1_000_000, 100_000_000
TOO_DEEP = f"is nested more than {DEEPEST} deep, or holds itself through an alias."


def require_modest(config: Any) -> None:
    """Refuse a config that is too deep or too large once its aliases are written out. It may be a tree of YAML nodes.

    The message goes on from the config's name.
    """
    if _measured(config, _parts_of_node if isinstance(config, yaml.Node) else _parts, 0, {})[0] > MOST_VALUES:
        raise InputError(f"has more than {MOST_VALUES:,} values, once its aliases are written out.")


def _measured(
    value: Any, parts: Callable[[Any], Iterable[Any]], depth: int, known: dict[int, tuple[int, int]]
) -> tuple[int, int]:
    """Return the number of values and the height. What several aliases share is gone through only once."""
    if depth > DEEPEST:
        raise InputError(TOO_DEEP)
    if id(value) not in known:
        below = [_measured(part, parts, depth + 1, known) for part in parts(value)]
        known[id(value)] = 1 + sum(size for size, _ in below), max((height + 1 for _, height in below), default=0)
    if depth + known[id(value)][1] > DEEPEST:
        raise InputError(TOO_DEEP)
    return known[id(value)]


def _parts(value: Any) -> Iterable[Any]:
    if isinstance(value, Mapping):
        return value.values()
    return value if isinstance(value, list | tuple) else ()


def _parts_of_node(node: yaml.Node) -> Iterable[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [part for pair in node.value for part in pair]
    return node.value if isinstance(node, yaml.SequenceNode) else ()


def require_few_enough_fits(n_settings: int, n_variants: int, replicates: int) -> None:
    """Refuse a study that would need more than `MOST_FITS` fits."""
    if (n_fits := n_settings * n_variants * replicates) > MOST_FITS:
        raise InputError(
            f"Config key replicates: {replicates:,} of them, in {n_settings:,} settings and with {n_variants:,} "
            f"variants, make {n_fits:,} fits, and the limit is {MOST_FITS:,}. Use fewer, or split the study."
        )
