"""The event log: structlog to JSON Lines, without touching the host program's logging."""

import logging
from collections.abc import Callable

import structlog
from structlog.typing import EventDict, FilteringBoundLogger, WrappedLogger

from femtonet.plugins.options import json_text


class _Lines:
    def __init__(self, write: Callable[[str], None]) -> None:
        self.debug = self.info = self.warning = self.error = self.critical = self.msg = write


def event_logger(write: Callable[[str], None], now_s: Callable[[], float]) -> FilteringBoundLogger:
    """Each entry becomes one line of JSON, with `event` and `time_s` first."""

    def render(_: WrappedLogger, level: str, entry: EventDict) -> str:
        severity = {} if level == "info" else {"level": level}
        return json_text(dict.fromkeys(("event", "time_s")) | severity | dict(entry) | {"time_s": now_s()})

    bound_logger: Callable[..., FilteringBoundLogger] = structlog.make_filtering_bound_logger(logging.DEBUG)
    return bound_logger(_Lines(write), [structlog.processors.format_exc_info, render], {})
