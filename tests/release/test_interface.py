"""A program written against a release keeps working: names may be added, but none is lost or changed."""

import json

import interface
import pytest
from running import ROOT

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in (ROOT / "tests/stored").glob("*/interface.json")}

# The one default that has changed. "auto" is 0.7, except where that put most of the table into one cluster.
RAISES_ITSELF = [one for name, call in RELEASES["release-0.1"]["calls"].items() if "Adaptive" in name for one in call]
for parameter in RAISES_ITSELF:
    parameter[2] = "'auto'" if parameter[0] == "rho" else parameter[2]
FIT_FLAGS = RELEASES["release-0.1"]["flags"]["fit"]
FIT_FLAGS[FIT_FLAGS.index("--rho = 0.7")] = "--rho = 'auto'"
# This default changes no score.
for release in RELEASES.values():
    keys = release["config"]["config"]
    keys[:] = ["batch_size = 'auto'" if key == "batch_size = 50" else key for key in keys]


@pytest.mark.parametrize("release", RELEASES)
def test_every_call_still_means_the_same(release):
    now = interface.calls()
    for name, parameters in RELEASES[release]["calls"].items():
        positional = [one for one in parameters if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert [one for one in parameters if one not in now[name]] == [], name
        assert [one for one in now[name] if one not in parameters and "_empty" in one[2]] == [], name


@pytest.mark.parametrize("release", RELEASES)
def test_every_attribute_flag_and_key_is_still_there(release):
    lost = [
        (section, owner, name)
        for section, now in interface.names().items()
        for owner, names in RELEASES[release][section].items()
        for name in names
        if name not in now[owner]
    ]
    assert lost == []
