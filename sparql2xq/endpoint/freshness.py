"""Looking for changes to the data before a query is answered."""

from __future__ import annotations

import threading
import time
from collections import deque

from sparql2xq.api import Dispatcher
from sparql2xq.endpoint.log import log_warning
from sparql2xq.errors import Sparql2xqError, located

_CHEAP_SECONDS = 0.02
_PAUSE_PER_SECOND_OF_LOOKING = 5


class Freshness:
    """While looking is cheap, a query sees all that was written before it came. Else it gets a sixth of the time."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._lock = threading.Lock()
        self._good_until = 0.0
        # The least of these is what looking costs when nothing has to be read.
        self._costs = deque([0.0], maxlen=5)
        self.warnings: tuple[str, ...] = ()
        self.version = 0
        """How often the data has changed."""
        self._take(dispatcher.warnings)

    def ensure(self, arrival: float) -> None:
        with self._lock:
            if arrival < self._good_until:
                return
            start = time.monotonic()
            self._refresh()
            end = time.monotonic()
            self._costs.append(end - start)
            cost = min(self._costs)
            self._good_until = start if cost < _CHEAP_SECONDS else end + cost * _PAUSE_PER_SECOND_OF_LOOKING

    def _refresh(self) -> None:
        try:
            self.version += self._dispatcher.refresh()
        except Sparql2xqError as error:
            cause = located(f"{error.cause}; the answer may be out of date", error.source, error.line, error.column)
            self._take((cause, *self._dispatcher.warnings))
        else:
            self._take(self._dispatcher.warnings)

    def _take(self, warnings: tuple[str, ...]) -> None:
        known, self.warnings = set(self.warnings), warnings
        for warning in warnings:
            if warning not in known:
                log_warning(warning)
