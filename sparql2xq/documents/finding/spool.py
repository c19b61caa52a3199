"""Copies of streams that can be read only once, so that inference and loading can each read them."""

from __future__ import annotations

import os
import shutil
import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import IO

from sparql2xq.base.janitor import ScratchFile
from sparql2xq.errors import DocumentError


def spooled(pipe: str | None) -> Path:
    """With None, of standard input."""
    if not pipe and sys.stdin is None:
        raise DocumentError("standard input is closed", "<stdin>")
    try:
        return Path((_copy(pipe, os.stat(pipe).st_ino) if pipe else _copy(sys.stdin.buffer, 0)).path)
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror}", pipe or "<stdin>") from error


@cache
def _copy(origin: str | IO[bytes], _inode: int) -> ScratchFile:
    """The inode tells apart the pipes that a shell passes under one name."""
    file = ScratchFile()
    with (
        open(origin, "rb") if isinstance(origin, str) else nullcontext(origin) as stream,
        open(file.path, "wb") as copy,
    ):
        shutil.copyfileobj(stream, copy)
    return file
