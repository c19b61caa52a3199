"""A program's output, in memory if it is small and in a temporary file if not."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator
from dataclasses import dataclass

from sparql2xq.documents import remove_own_file
from sparql2xq.errors import StoreError
from sparql2xq.syntax.xquery.program import Output

SEPARATOR = "\uffff"
"""Not a character of XML, so no document or query holds it."""

_CHUNK_SIZE = 1 << 18


def adopt_output(name: str) -> Output:
    """The output that was written to a temporary file in UTF-8. The file is removed when it is no longer needed."""
    if os.path.getsize(name) > _CHUNK_SIZE:
        return _FileOutput(name)
    with open(name, "rb") as stream:
        text = stream.read().decode()
    remove_own_file(name, os.getpid())
    return TextOutput(text)


@dataclass(frozen=True, slots=True)
class TextOutput:
    text: str
    separator: str = SEPARATOR

    def chunks(self) -> Iterator[str]:
        for start in range(0, len(self.text), _CHUNK_SIZE):
            yield self.text[start : start + _CHUNK_SIZE]


class _FileOutput:
    separator = SEPARATOR

    def __init__(self, name: str) -> None:
        self._name = name
        weakref.finalize(self, remove_own_file, name, os.getpid())

    def chunks(self) -> Iterator[str]:
        try:
            with open(self._name, encoding="utf-8", newline="") as stream:
                while chunk := stream.read(_CHUNK_SIZE):
                    yield chunk
        except OSError as error:
            raise StoreError(f"the answer cannot be read back: {error.strerror}", self._name) from error
