"""The structures of correlation that a simulated design can have, as the plan, the page and the protocol know them.

`study.simulate.designs` draws them. The words are kept apart from that code, so that rewording them redoes no fit.
"""

from typing import NamedTuple


class Structure(NamedTuple):
    """What is said of one structure, and which of a scenario's keys it reads beside n, p and the correlation."""

    keys: tuple[str, ...]  # Only these reach the draw. With `blocks` among them, the scores by block use those blocks.
    words: str  # for the page. Its fields are the scenario's keys, and the phrases `sizes`, `between` and `source`.
    formula: str  # for the protocol. What stands between dollar signs is LaTeX.


STRUCTURES = {
    "blocks": Structure(
        ("blocks",),
        "{sizes}; correlation {correlation} within a block{between}",
        r"With blocks, $\Sigma_{jk}$ is 1 for $j = k$, the correlation within a block, and otherwise that "
        r"between blocks, which is 0 unless it is stated.",
    ),
    "ar1": Structure(
        (),
        "AR(1), with correlation {correlation} between neighbours",
        r"Under AR(1) with the correlation $r$, $\Sigma_{jk} = r^{|j - k|}$.",
    ),
    "factor": Structure(
        ("factors",),
        "{factors} latent factors that explain {correlation:.0%} of each column",
        r"With latent factors that explain the share $r$, $\Sigma = r L^\top L + (1 - r) I$, where the columns"
        r" of $L$ are random and have the length 1.",
    ),
    "given": Structure((), "{source}", r"Where a file is named, it gives $\Sigma$."),
}
