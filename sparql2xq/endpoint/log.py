"""The endpoint's log."""

from __future__ import annotations

import logging

from sparql2xq.results import harmless

LOG = logging.getLogger("sparql2xq.endpoint")


def log_warning(message: object) -> None:
    """On one line, so that no name of a file can pass for another entry."""
    LOG.warning("%s", harmless(str(message)))
