"""Doing what a refusal says, as a user would."""

import ast
import re
from dataclasses import fields

from aclasso.errors import InputError
from aclasso.tables.options import ReadOptions

FIELDS = {one.name: one for one in fields(ReadOptions)}
QUOTED = r"""'(?:[^'\\]|\\.)*'|"[^"]*\""""
FLAG = re.compile(rf"--([a-z-]+)(?:[ =]({QUOTED}|[\w.-]*\w))?")
WORDS = {"decimal": ["point", "comma"], "delimiter": ["comma", "semicolon", "tab", "space"], "na_value": ["inf"]}
ADVICE = re.compile(rf"(?:[Gg]ive|[Aa]dd|[Tt]ry|[Ll]eave out|with|as|or) {FLAG.pattern}(?: --[a-z-]+ (?:{QUOTED}))*")


def ways(advice, options, message):
    """The changes that one piece of advice may mean. Where it names no value, the message's own names are tried."""
    given, named = {}, [ast.literal_eval(one) for one in re.findall(rf"(?<!\w)(?:{QUOTED})", message)]
    for flag, value in FLAG.findall(advice):
        if (name := flag.replace("-", "_")) not in FIELDS:
            return []
        known = [*WORDS.get(name, []), *(FIELDS[name].metadata["choices"])]
        if advice.lower().startswith("leave out") or FIELDS[name].type is bool:
            return [{name: FIELDS[name].default if advice.lower().startswith("leave out") else True}]
        if value[:1] not in ("'", '"') and value not in known:
            several = [{name: named}] if FIELDS[name].default == () else []
            return [{name: one} for one in known or ([1, 2, 3] if name == "skip_lines" else named)] + several
        value = value if value in known else ast.literal_eval(value)
        given[name] = [*given.get(name, options.get(name, ())), value] if FIELDS[name].default == () else value
    return [given]


def assert_advice_works(read, options, message):
    """Each flag that is advised, in at least one of the ways that it can be meant, gets past this refusal."""

    def is_past(changes):
        try:
            read(**changes)
        except InputError as error:
            return str(error) != message
        return True

    for found in ADVICE.finditer(message):
        tries = ways(found[0], options, message)
        assert not tries or any(map(is_past, tries)), f"{found[0]!r} leads nowhere: {message}"
