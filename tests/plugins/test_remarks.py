"""Reading warnings from a standard error."""

import pytest

from aclasso.plugins.remarks import NOT_REPEATABLE, joined, messages_in, says_not_converged, warnings_in


@pytest.mark.parametrize(
    "text",
    [
        "ConvergenceWarning: Objective is still falling",
        "glm.fit: algorithm did not converge",
        "Convergence for 31th lambda value not reached after maxit=2 iterations",
        "lbfgs failed to converge (status=1)",
        "the solver hasn't fully converged",
        "Maximum number of iterations has been exceeded.",
        "Reached the maximum number of iterations",
        "no convergence in 5 steps",
        "non-convergence",
    ],
)
def test_ways_of_saying_that_a_fit_did_not_converge(text):
    assert says_not_converged(f"a: fine | mine.f: {text}") and warnings_in(text) == [text]
    assert says_not_converged(joined([f"mine.f: {'word ' * 100}{text}"]))


@pytest.mark.parametrize(
    "text", ["converged after 12 iterations", "No problems. Converged.", "max_iter is deprecated", "divide by zero"]
)
def test_other_messages_set_no_status(text):
    assert not says_not_converged(f"unconverged.f: {text}") and not warnings_in(text)


def test_each_message_is_one_line_without_its_place_or_progress_bars():
    printed = "/a/b.py:3: UserWarning: odd\n  warn('odd')\n 10%\r 20%\r\r\nWarning in f(x) :\n  NAs made\nplain\r\n"
    assert messages_in(printed) == ["UserWarning: odd", "Warning in f(x) : NAs made", "plain"]
    assert warnings_in(printed) == messages_in(printed)[:2]


def test_a_cell_keeps_the_warnings_that_matter_most():
    cell = joined([*(f"f: {k}" for k in range(9)), "f: 0 | f: no convergence", f"{NOT_REPEATABLE} f", ""])
    assert cell == f"{NOT_REPEATABLE} f | f: no convergence | f: 0 | f: 1 | f: 2"
