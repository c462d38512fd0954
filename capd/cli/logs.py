"""Logs go to standard error: for people on a terminal, and as JSON under systemd."""

import logging
import os
import sys

import structlog
from structlog.typing import Processor


def _under_systemd() -> bool:
    """JOURNAL_STREAM is inherited, by a desktop's terminals too, so it counts only if it names our own stream."""
    stream = os.fstat(2)
    return "NOTIFY_SOCKET" in os.environ or os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def configure_logs(style: str = "auto", level: int = logging.INFO) -> None:
    steps: list[Processor] = [structlog.processors.add_log_level]
    if style == "json" or (style == "auto" and _under_systemd()):
        steps += [structlog.processors.TimeStamper("iso"), structlog.processors.format_exc_info]
        steps += [structlog.processors.JSONRenderer()]
    else:
        steps += [structlog.processors.TimeStamper("%H:%M:%S", utc=False)]
        steps += [
            structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), exception_formatter=structlog.dev.plain_traceback)
        ]
    structlog.configure(
        steps,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.PrintLoggerFactory(sys.stderr),
    )
