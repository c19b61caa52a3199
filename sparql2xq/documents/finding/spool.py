"""Copies of streams that can be read only once, so that inference and loading can each read them."""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO

from sparql2xq.errors import DocumentError


def spool_standard_input() -> Path:
    if sys.stdin is None:
        raise DocumentError("standard input is closed", "<stdin>")
    return _spool_once(sys.stdin.buffer)


def spool_pipe(name: str) -> Path:
    try:
        return _spool_pipe_once(name, os.stat(name).st_ino)
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror}", name) from error


@cache
def _spool_once(stream: IO[bytes]) -> Path:
    try:
        return _copy(stream)
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror}", "<stdin>") from error


@cache
def _spool_pipe_once(name: str, inode: int) -> Path:
    """The inode tells apart the pipes that a shell passes under one name."""
    with open(name, "rb") as stream:
        return _copy(stream)


def _copy(stream: IO[bytes]) -> Path:
    descriptor, name = tempfile.mkstemp(prefix="sparql2xq-", suffix=".xml")
    atexit.register(remove_own_file, name, os.getpid())
    with open(descriptor, "wb") as copy:
        shutil.copyfileobj(stream, copy)
    return Path(name)


def remove_own_file(name: str, owner: int) -> None:
    """Remove a temporary file, unless this is a forked child of the process that still uses it."""
    if os.getpid() == owner:
        with suppress(OSError):
            # Emptying it frees the space even if a library still holds it open.
            os.truncate(name, 0)
            os.unlink(name)
