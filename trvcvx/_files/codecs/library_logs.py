"""Keeping the decoders' log messages off the terminal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def captured_log(name: str) -> Iterator[list[logging.LogRecord]]:
    """Collect a logger's records instead of letting them be printed."""
    records: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    logger = logging.getLogger(name)
    logger.addFilter(collect)
    try:
        yield records
    finally:
        logger.removeFilter(collect)
