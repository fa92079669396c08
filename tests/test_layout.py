"""Imports point one way, and only the families know which family is which."""

import ast
import re

import pytest
from running import ROOT

from aclasso.families import FAMILIES

SOURCE = ROOT / "src/aclasso"
LAYERS = ["cli", "pipeline", "study", "analysis", "estimators", "report", "evaluation", "model", "methods", "stages"]
LAYERS += ["plugins", "regressions", "tuning", "clustering", "associations", "findings"]
LAYERS += ["samples", "tables", "solver", "families", "support", "errors"]


def test_every_module_is_in_a_layer():
    assert {path.stem for path in SOURCE.iterdir() if path.name[0] != "_" and path.name != "py.typed"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_down(layer):
    for path in (SOURCE / layer).rglob("*.py"):
        imports = [
            node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Import | ast.ImportFrom)
        ]
        assert not any(getattr(node, "level", 0) for node in imports), f"{path} has a relative import"
        named = set(re.findall(r"aclasso(?:\.| import )([a-zA-Z]\w*)", " ".join(map(ast.unparse, imports))))
        assert named <= set(LAYERS[LAYERS.index(layer) :]), path


def test_no_other_code_asks_which_family_it_has():
    names = "|".join([*FAMILIES, *(family.__name__ for family in FAMILIES.values())])
    question = re.compile(rf"""(?:==|!=| in|isinstance\(.*,) *[("'\[]*(?:{names})\b|\.logistic\b""")
    files = [
        path for suffix in ("py", "html") for path in SOURCE.rglob(f"*.{suffix}") if path.parent.name != "families"
    ]
    assert [path for path in files if question.search(path.read_text())] == []
