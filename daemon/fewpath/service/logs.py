"""One log stream on standard error, as JSON or for a terminal, that libraries cannot spill secrets into."""

from __future__ import annotations

import logging
import sys

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from fewpath.config.log import LogSettings

# At debug level these print whole messages and keys; their failures reach us as exceptions anyway.
_SILENCED = ("ncclient", "paramiko", "asyncssh")
# These only repeat what the daemon logs itself, such as a tick skipped because a cycle is still running.
_ERRORS_ONLY = ("apscheduler", "uvicorn", "asyncio")


def _defuse(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
    """Keep a router's words from forging a log line or steering the terminal."""
    return {
        key: repr(value)[1:-1]
        if isinstance(value, str) and key != "exception" and not value.isprintable()
        else value
        for key, value in event.items()
    }


class _StandardError(logging.Handler):
    """Looks the stream up for each record, so that it follows a redirection."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
            sys.stderr.flush()
        except (OSError, ValueError):
            # A full disk or a closed pipe must not interrupt a rollout.
            return


def configure_logs(settings: LogSettings) -> None:
    terminal = sys.stderr.isatty()
    as_json = settings.format == "json" or (settings.format == "auto" and not terminal)
    shared: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso" if as_json else "%H:%M:%S", utc=as_json),
        # As plain text: the decorated tracebacks show local variables, which may be passwords.
        structlog.processors.format_exc_info,
    ]
    render: list[Processor] = [structlog.processors.JSONRenderer()]
    if not as_json:
        plain = structlog.dev.plain_traceback
        render = [_defuse, structlog.dev.ConsoleRenderer(colors=terminal, exception_formatter=plain)]
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *shared,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = _StandardError()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(handlers=[handler], level=settings.level.upper(), force=True)
    for name in _SILENCED:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    for name in _ERRORS_ONLY:
        logging.getLogger(name).setLevel(logging.ERROR)
