"""What a user sees, against a stored copy. With ACLASSO_RENEW=1 the copy is rewritten."""

import os
import re

import numpy as np
import pytest
from matplotlib.text import Text

NUMBER = re.compile(r"([-−]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def marks(figure):
    """A figure's words, and the count and the moments of each thing that it plots."""
    for ax in figure.axes:
        drawn = [line.get_xydata() for line in ax.lines] + [image.get_array() for image in ax.images]
        drawn += [patch.get_patch_transform().transform(patch.get_path().vertices) for patch in ax.patches]
        for group in ax.collections:
            drawn += [group.get_offsets(), np.concatenate([np.zeros((1, 2)), *(p.vertices for p in group.get_paths())])]
        for values in (np.nan_to_num(np.array(one, float)) for one in drawn if np.size(one)):
            yield f"{len(values)} marks at {values.mean():.4f}, spread {values.std():.4f}"
        yield "from {:.3f} to {:.3f}, and from {:.3f} to {:.3f}".format(*ax.get_xlim(), *ax.get_ylim())
        yield " | ".join([ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), *(one.get_text() for one in ax.texts)])
    for legend in [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]:
        yield " | ".join(one.get_text() for one in legend.findobj(Text))


def assert_as_stored(seen, stored):
    now = [" ".join(line.split()) for line in "\n".join(seen).splitlines() if line.strip()]
    if os.environ.get("ACLASSO_RENEW"):
        stored.write_text("\n".join(now) + "\n")
    for line, before in zip(now, stored.read_text().splitlines(), strict=True):
        parts, earlier = NUMBER.split(line), NUMBER.split(before)
        assert parts[::2] == earlier[::2]
        values, expected = ([float(one.replace("−", "-")) for one in each[1::2]] for each in (parts, earlier))
        assert values == pytest.approx(expected, rel=2e-3, abs=2e-4), line
