"""`snakemake --logger aclasso` shows progress and the time left in place of every job's details.

Snakemake finds a logger by its package's name. The full log still goes to .snakemake/log/.
"""

import logging
import shutil
import sys
import time

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from aclasso.pipeline.monitor.time_left import JobClock

_ON_A_TERMINAL, _IN_A_LOG = 0.2, 15.0  # seconds between two lines of progress
_ALWAYS_SHOWN = ("Nothing to be done", "Complete log", "Creating conda", "Injecting conda", "Terminating", "Trying to")


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file, has_filter, has_formatter, needs_rulegraph = True, False, True, False, False

    def __post_init__(self) -> None:
        logging.Handler.__init__(self)  # The base class of the first releases of Snakemake 9 does not call this.
        self.clock = JobClock({})
        self._last_shown, self._is_line_open = 0.0, False

    def emit(self, record: logging.LogRecord) -> None:
        event, details = getattr(record, "event", None), vars(record)
        if self.common_settings.dryrun:  # Its list of jobs is what was asked for.
            if event not in (LogEvent.DEBUG_DAG, LogEvent.SHELLCMD, LogEvent.WORKFLOW_STARTED, LogEvent.JOB_STARTED):
                self._say(self.format(record))
        elif event == LogEvent.RUN_INFO and "stats" in details:
            self.clock = JobClock({rule: count for rule, count in details["stats"].items() if rule != "total"})
            self._show_progress()
        elif event == LogEvent.JOB_INFO:
            self.clock.start(details["jobid"], details["rule_name"], record.created)
        elif event == LogEvent.JOB_FINISHED:
            self.clock.finish(details["job_id"], record.created)
            self._show_progress()
        elif event == LogEvent.JOB_ERROR:
            self._say(f"A job of the rule {details['rule_name']} failed. Its log is {', '.join(details['log'])}")
        elif "$ACLASSO_JOB" in record.getMessage():
            pass  # A failed job has given its own message, to which its command adds nothing.
        elif record.levelno >= logging.WARNING or record.getMessage().startswith(_ALWAYS_SHOWN):
            self._say(self.format(record))

    def _show_progress(self) -> None:
        is_terminal, now = sys.stderr.isatty(), time.time()
        if now - self._last_shown < (_ON_A_TERMINAL if is_terminal else _IN_A_LOG) and not self.clock.is_done:
            return
        self._last_shown, line = now, self.clock.line(now)
        if is_terminal:
            print(f"\r\033[K{line[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
            self._is_line_open = True
        else:
            self._say(line)

    def _say(self, text: str) -> None:
        print(f"\n{text}" if self._is_line_open else text, file=sys.stderr, flush=True)
        self._is_line_open = False
