"""A checksum in the last line of each file that we write, which tells it from one that a person wrote or edited."""

from __future__ import annotations

import hashlib


def sealed(content: bytes) -> bytes:
    """XML with a declaration, or Turtle, and after its last line break a comment."""
    comment = b"<!-- %s -->\n" if content.startswith(b"<?xml") else b"# %s\n"
    checksum = hashlib.sha256(content).hexdigest()[:16]
    return content + comment % f"Written by sparql2xq, checksum {checksum}".encode()


def is_sealed(content: bytes) -> bool:
    # A version control system may have changed the line breaks.
    content = content.replace(b"\r\n", b"\n")
    return sealed(content[: content.rfind(b"\n", 0, -1) + 1]) == content
