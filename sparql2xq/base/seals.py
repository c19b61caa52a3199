"""A checksum in the last line of each file that we write, which tells it from one that a person wrote or edited."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import BinaryIO

SEAL_START = b"Written by sparql2xq, checksum "


def sealing(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """XML with a declaration, or Turtle, and after its last line break a comment."""
    import hashlib

    digest, first = hashlib.sha256(), b""
    for piece in pieces:
        first = first or piece
        digest.update(piece)
        yield piece
    yield (b"<!-- %s -->\n" if first.startswith(b"<?xml") else b"# %s\n") % (
        SEAL_START + digest.hexdigest()[:16].encode()
    )


def sealed(content: bytes) -> bytes:
    return b"".join(sealing([content]))


def is_sealed(content: bytes | BinaryIO) -> bool:
    last = b""

    def all_but_last() -> Iterator[bytes]:
        nonlocal last
        for line in BytesIO(content) if isinstance(content, bytes) else content:
            yield last
            # A version control system may have changed the line breaks.
            last = line.replace(b"\r\n", b"\n")

    return deque(sealing(all_but_last()), maxlen=1)[0] == last
