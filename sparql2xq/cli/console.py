"""Text for people, and everything that goes to standard error: warnings, errors and progress."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from sparql2xq.base.strictness import Remark
from sparql2xq.errors import Sparql2xqWarning
from sparql2xq.results import harmless

_PATIENCE_SECONDS = 0.5
_LONG_LOAD_BYTES = 10_000_000
"""The engine reports nothing while it reads one file, so a load of this size is announced at its start."""
_BAR_WIDTH = 20


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def takes_styles(stream: TextIO | None) -> bool:
    return is_terminal(stream) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def printable(text: str) -> str:
    """Lines that a terminal will only show. Bytes that the locale could not decode are read as UTF-8."""
    try:
        text = text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        text = text.encode(errors="backslashreplace").decode()
    return "\n".join("\t".join(map(harmless, line.split("\t"))) for line in text.split("\n"))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Console:
    def __init__(self) -> None:
        self._warned: set[str] = set()
        self.has_doubts = False
        self._progress = ""
        self._started = time.monotonic()

    def error(self, message: str) -> None:
        self._say("error: ", message)

    def warn(self, message: str) -> None:
        self.has_doubts |= not isinstance(message, Remark)
        if message not in self._warned:
            self._warned.add(message)
            self._say("warning: ", message)

    def note(self, message: str) -> None:
        self._say("note: ", message)

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Show our own warnings. Those of other libraries are for their developers."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", Sparql2xqWarning)
            warnings.showwarning = lambda message, *_, **__: self.warn(getattr(message, "args", [message])[0])
            yield

    @property
    def progress(self) -> Callable[[int, int], None] | None:
        """None where nobody would see it, which spares a look at each file's size."""
        return self._show_progress if is_terminal(sys.stderr) else None

    def _show_progress(self, done: int, total: int) -> None:
        if done >= total:
            self.clear_progress()
        elif total >= _LONG_LOAD_BYTES or time.monotonic() - self._started > _PATIENCE_SECONDS:
            bar = "#" * (_BAR_WIDTH * done // total)
            line = f"reading [{bar:<{_BAR_WIDTH}}] {100 * done // total:2}% of {total / 1e6:,.1f} MB"
            if line != self._progress:
                _write("\r" + line.ljust(len(self._progress)))
                self._progress = line

    def clear_progress(self) -> None:
        if self._progress:
            _write("\r" + " " * len(self._progress) + "\r")
            self._progress = ""

    def _say(self, label: str, message: str) -> None:
        self.clear_progress()
        _write(label + printable(message).replace("\n", "\n" + " " * len(label)) + "\n")


def _write(text: str) -> None:
    # A message that nobody can read is no reason to withhold the answer.
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.buffer.write(text.encode())
            sys.stderr.buffer.flush()
