"""A seeded slice of benchmarks/statements.py: one table of every design, with the families in turn."""

from collections import defaultdict

import numpy as np
import pytest
from known_tables import DESIGNS
from statements import judge


@pytest.mark.slow
def test_statements_are_wrong_no_more_often_than_they_say():
    wrong = defaultdict(list)
    for seed, (name, design) in enumerate(DESIGNS.items()):
        for statement, each in judge(design.families[seed % len(design.families)], name, seed).items():
            wrong[statement.partition(":")[0]] += each
    assert min(len(wrong[kind]) for kind in ("alarm", "interval")) > 100
    assert np.mean(wrong["alarm"]) <= 0.03 and np.mean(wrong["verdict"]) <= 0.03 and np.mean(wrong["interval"]) <= 0.1
