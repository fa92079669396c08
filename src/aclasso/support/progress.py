"""A status line on standard error, which shows that slow work goes on and what is left.

The caller of a fit opens `progress`, and code inside the fit adds detail with `now_doing`. Nothing appears for quick
work.
"""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

_ON_A_TERMINAL, _IN_A_LOG = (2.0, 0.5), (60.0, 60.0)  # seconds before the first line, and between two
_MOST_LISTED = 9
_details = [""]


def now_doing(detail: str) -> None:
    """Set the detail that the status line shows in brackets after the current step."""
    _details[0] = detail


@contextmanager
def progress(steps: Sequence[str]) -> Iterator[Callable[[], None]]:
    """Show the status line while the steps run, and yield the function to call after each step."""
    left, ended, began = list(steps), threading.Event(), time.monotonic()
    is_terminal = sys.stderr is not None and sys.stderr.isatty()

    def step_done() -> None:
        del left[:1]
        now_doing("")

    def show() -> None:
        wait, between = _ON_A_TERMINAL if is_terminal else _IN_A_LOG
        while not ended.wait(wait):
            line, wait = status(left, _details[0], time.monotonic() - began), between
            if is_terminal:
                line = f"\r\033[K{line[: shutil.get_terminal_size().columns - 1]}"
            print(line, end="" if is_terminal else "\n", file=sys.stderr, flush=True)
        if is_terminal and wait == between:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    now_doing("")
    clock = threading.Thread(target=show, daemon=True)
    clock.start()
    try:
        yield step_done
    finally:
        ended.set()
        clock.join()


def status(left: Sequence[str], detail: str, seconds: float) -> str:
    """Return the status line: the time so far, the current step with its detail, and the steps after it."""
    now, *later = list(left) or ["finishing"]
    line = f"{seconds // 60:.0f}:{seconds % 60 // 1:02.0f} {now}"
    if detail:
        line += f" ({detail})"
    if len(later) > _MOST_LISTED:
        later = [later[0], "…", *later[-2:]]
    return f"{line}. Left: {', '.join(later)}" if later else line
