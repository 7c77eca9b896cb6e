"""Holding back warnings about the data, so that they can be stored with what is made from them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from srmtool.support.messages import log


@contextmanager
def held_warnings(names: dict[str, str]) -> Iterator[list[str]]:
    """Collect warnings in place of logging them, with each path in `names` replaced by its name.

    They are collected at any level of the logger, since outputs must not depend on it. If the work fails
    they are logged after all, since they may explain the failure.
    """
    held: list[str] = []
    paths = sorted(names, key=len, reverse=True)

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        text = record.getMessage()
        for path in paths:
            text = text.replace(path, names[path])
        held.append(text)
        return False

    level, finished = log.level, False
    log.setLevel(min(log.getEffectiveLevel(), logging.WARNING))
    log.filters.insert(0, hold)
    try:
        yield held
        finished = True
    finally:
        log.removeFilter(hold)
        log.setLevel(level)
        for text in [] if finished else held:
            log.warning(text)
