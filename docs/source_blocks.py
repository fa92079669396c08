"""The manual's reference blocks, which come from the source: the config's keys and the exported API."""

import inspect
import re
import textwrap
from collections.abc import Iterator

import yaml
from blocks import ROOT, Blocks, markdown

import aclasso
from aclasso.pipeline.results import StudyResults

_KINDS_OF_SCENARIO = "simulated", "pseudo_real", "generated"
_LISTS = "Parameters", "Attributes", "Returns", "Raises", "Warns"


def key_table(keys: dict[str, dict]) -> str:
    rows = [[f"`{name}`", _default(key.get("default")), key["description"]] for name, key in keys.items()]
    return markdown(["key", "default", "meaning"], rows).replace("---:", "---")


def _default(value: object) -> str:
    if value in (None, "", {}, []):
        return ""
    return f"`{yaml.safe_dump([value], default_flow_style=True).strip()[1:-1]}`"


def config_blocks() -> Blocks:
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())
    keys = {name: part["properties"] for name, part in schema["$defs"].items() if "properties" in part}
    shared = [name for name in keys["simulated"] if all(name in keys[kind] for kind in _KINDS_OF_SCENARIO)]
    yield "config-top", key_table(schema["properties"])
    yield "config-scenario", key_table({name: keys["simulated"][name] for name in shared})
    for kind in _KINDS_OF_SCENARIO:
        yield f"config-{kind}", key_table({name: key for name, key in keys[kind].items() if name not in shared})
    for kind in ("plot", "table", "dataset"):
        yield f"config-{kind}", key_table(keys[kind])


def as_markdown(docstring: str) -> Iterator[str]:
    """Yield the paragraphs of a numpydoc docstring."""
    summary, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring.replace("``", "`"), flags=re.MULTILINE)
    yield summary.strip()
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            yield from (f"```pycon\n{part}\n```" if part[:3] == ">>>" else part for part in text.strip().split("\n\n"))
        elif title == "See Also":
            continue
        elif title in _LISTS:
            entries = re.findall(r"^(\S.*)\n((?: .*\n?|\n)*)", text, re.MULTILINE)
            yield markdown([title.lower(), ""], [_entry(*entry) for entry in entries]).replace("---:", "---").strip()
        else:
            yield text.strip()


def _entry(heading: str, text: str) -> list[str]:
    name, _, kind = heading.partition(" : ")
    meaning = " ".join(textwrap.dedent(text).split()) + (f" ({kind})" if kind else "")
    return [f"`{name}`", meaning.replace("|", r"\|")]


def api_blocks() -> Blocks:
    """A method that several classes inherit is described once, under the first of them."""
    parts, described = [], set()
    public = {name: getattr(aclasso, name) for name in aclasso.__all__} | {"StudyResults": StudyResults}
    for name, exported in public.items():
        parts += [f"## `{name}`", *as_markdown(inspect.getdoc(exported))]
        for title, method in inspect.getmembers(exported, inspect.isfunction) if inspect.isclass(exported) else ():
            text = inspect.cleandoc(method.__doc__ or "")
            if method.__module__.startswith("aclasso") and title[0] != "_" and text and text not in described:
                described.add(text)
                parts += [f"### `{name}.{title}`", *as_markdown(text)]
    yield "api", "\n\n".join(parts) + "\n"


MAKERS = [config_blocks, api_blocks]
