"""The tutorial for one table, followed as it is written."""

import re
import shlex

import pandas as pd
import pytest
from running import ROOT

from aclasso.study.simulate.example import EFFECTS

pytestmark = pytest.mark.slow


def test_the_tutorial_gives_what_it_describes(aclasso):
    blocks = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    printed = [aclasso(*shlex.split(line)[1:]) for block in blocks for line in block.splitlines()]
    sets = [set(members.split("; ")) for members in pd.read_csv("fit/findings.csv")["members"]]
    assert [len(members & set(EFFECTS)) for members in sets] == [1, 1, 1] and len(sets[0]) > 10
    assert "That is in line with" in printed[2] and pd.read_csv("predicted.csv")[["lower", "upper"]].notna().all(
        axis=None
    )
