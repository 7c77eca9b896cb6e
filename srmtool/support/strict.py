"""Making every warning a failure, before anything is written."""

import logging

from srmtool.support.errors import SrmtoolError
from srmtool.support.messages import count, log


class _Watch(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.warnings += 1


def be_strict() -> None:
    """Count the warnings from here on."""
    log.addHandler(_Watch())


def end_strictness() -> str | None:
    """Stop counting, and return the failure that the warnings amount to, if they do."""
    failure = _failure()
    log.handlers = [handler for handler in log.handlers if not isinstance(handler, _Watch)]
    return failure


def refuse_warnings() -> None:
    """Fail if there was a warning since `be_strict`."""
    if failure := _failure():
        raise SrmtoolError(failure)


def _failure() -> str | None:
    warnings = max((handler.warnings for handler in log.handlers if isinstance(handler, _Watch)), default=0)
    if not warnings:
        return None
    return f"--strict: stopped by {count(warnings, 'warning')}.\nMend the cause, or run without --strict."
