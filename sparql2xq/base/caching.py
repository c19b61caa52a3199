"""The user's cache folder. An entry that is missing, damaged or out of reach is only a miss."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from sparql2xq.base.files import whole_file
from sparql2xq.errors import Sparql2xqError

_CHECKSUM_SIZE = 32
_MOST_ENTRIES_OF_A_KIND = 100
# Path.home raises a RuntimeError for a user who has none.
_OUT_OF_REACH = (OSError, RuntimeError, Sparql2xqError)


def digest_of(content: bytes) -> bytes:
    """SHA-256. Python's own is done with a little content before OpenSSL's has loaded."""
    if len(content) < 1 << 19 and "hashlib" not in sys.modules:
        with suppress(ImportError):
            return bytes(import_module("_sha2" if sys.version_info >= (3, 12) else "_sha256").sha256(content).digest())
    return bytes(import_module("hashlib").sha256(content).digest())


def read_entry(key: str, suffix: str) -> bytes | None:
    """`suffix` ends the names of all entries of one kind."""
    with suppress(*_OUT_OF_REACH):
        content = _path(key, suffix).read_bytes()
        checksum, body = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        if digest_of(body) == checksum:
            return body
    return None


def write_entry(key: str, suffix: str, body: bytes) -> None:
    with suppress(*_OUT_OF_REACH):
        path = _path(key, suffix)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with whole_file(path) as stream:
            stream.write(digest_of(body) + body)
        entries = sorted(path.parent.glob("[0-9a-f]" * 64 + suffix), key=os.path.getmtime, reverse=True)
        for oldest in entries[_MOST_ENTRIES_OF_A_KIND:]:
            oldest.unlink()


def _path(key: str, suffix: str) -> Path:
    shared = os.environ.get("XDG_CACHE_HOME", "")
    folder = os.environ.get("SPARQL2XQ_CACHE") or Path(
        shared if os.path.isabs(shared) else Path.home() / ".cache", "sparql2xq"
    )
    return Path(folder, digest_of(ascii(key).encode()).hex() + suffix)
