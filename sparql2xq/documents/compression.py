"""From a file to its bytes, decompressed if need be."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from sparql2xq.errors import DocumentError
from sparql2xq.files import note_read

GZIP_MAGIC = b"\x1f\x8b"


def open_raw(location: Path | str) -> BinaryIO:
    """A string is a URL."""
    if isinstance(location, Path):
        return location.open("rb")
    from sparql2xq.documents.remote import open_remote

    return open_remote(location)


@contextmanager
def open_content(location: Path | str, name: str) -> Iterator[BinaryIO]:
    """The file's content, whatever its name. A failure to read it is a `DocumentError` that calls it `name`."""
    if isinstance(location, Path):
        note_read(location)
    try:
        with open_raw(location) as stream:
            is_packed = stream.read(len(GZIP_MAGIC)) == GZIP_MAGIC
            stream.seek(0)
            yield cast(BinaryIO, gzip.GzipFile(fileobj=stream)) if is_packed else stream
    except EOFError as error:
        raise DocumentError("the gzip file is cut short", name) from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise DocumentError(f"the gzip file is damaged: {error}", name) from error
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror or error}", name) from error


def is_compressed(location: Path | str) -> bool:
    with open_raw(location) as stream:
        return stream.read(len(GZIP_MAGIC)) == GZIP_MAGIC
