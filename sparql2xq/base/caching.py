"""The user's cache folder. An entry that is missing, damaged or out of reach is only a miss."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from sparql2xq.base.files import whole_file
from sparql2xq.errors import Sparql2xqError

_CHECKSUM_SIZE = hashlib.sha256().digest_size
_MOST_ENTRIES_OF_A_KIND = 100
# Path.home raises a RuntimeError for a user who has none.
_OUT_OF_REACH = (OSError, RuntimeError, Sparql2xqError)


def read_entry(key: str, suffix: str) -> bytes | None:
    """`suffix` ends the names of all entries of one kind."""
    with suppress(*_OUT_OF_REACH):
        content = _path(key, suffix).read_bytes()
        checksum, body = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        if hashlib.sha256(body).digest() == checksum:
            return body
    return None


def write_entry(key: str, suffix: str, body: bytes) -> None:
    with suppress(*_OUT_OF_REACH):
        path = _path(key, suffix)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with whole_file(path) as stream:
            stream.write(hashlib.sha256(body).digest() + body)
        entries = sorted(path.parent.glob("[0-9a-f]" * 64 + suffix), key=os.path.getmtime, reverse=True)
        for oldest in entries[_MOST_ENTRIES_OF_A_KIND:]:
            oldest.unlink()


def _path(key: str, suffix: str) -> Path:
    shared = os.environ.get("XDG_CACHE_HOME", "")
    folder = os.environ.get("SPARQL2XQ_CACHE") or Path(
        shared if os.path.isabs(shared) else Path.home() / ".cache", "sparql2xq"
    )
    return Path(folder, hashlib.sha256(ascii(key).encode()).hexdigest() + suffix)
