"""How much XML a file holds."""

from __future__ import annotations

import os
import zlib

from sparql2xq.documents.encodings import GZIP_MAGIC, open_raw
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError

_SAMPLE_SIZE = 1 << 18
_MOST_OF_A_SAMPLE = 1 << 24
_GZIP_FORMAT = 31


def unpacked_size(source: Source) -> int:
    """An estimate for gzip, whose own record of the size wraps at 4 GiB. A file that cannot be read holds nothing."""
    try:
        # Opening each of many small files would slow every start.
        if not source.url and source.path.suffix != ".gz" and (size := source.path.stat().st_size) < _SAMPLE_SIZE:
            return size
        with open_raw(source.location) as stream:
            size = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            if stream.read(len(GZIP_MAGIC)) != GZIP_MAGIC:
                return size
            sample = GZIP_MAGIC + stream.read(_SAMPLE_SIZE)
            stream.seek(max(size - 4, 0))
            recorded = int.from_bytes(stream.read(4), "little")
        unpacker = zlib.decompressobj(_GZIP_FORMAT)
        unpacked = len(unpacker.decompress(sample, _MOST_OF_A_SAMPLE))
    except (OSError, zlib.error, DocumentError):
        return 0
    packed = len(sample) - len(unpacker.unconsumed_tail or unpacker.unused_data)
    return max(recorded if unpacker.eof or size > len(sample) else 0, size * unpacked // packed)
