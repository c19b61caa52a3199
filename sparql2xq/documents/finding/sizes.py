"""How much XML a file holds."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import accumulate

from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.compression import decompressed, format_of, open_raw
from sparql2xq.documents.source import Source
from sparql2xq.errors import DocumentError

LEAST_TO_SKIM = 4_000_000
_SAMPLE_SIZE = 1 << 18
_MOST_OF_A_SAMPLE = 1 << 24


def is_worth_skimming(sources: Sequence[Source], options: ReadOptions) -> bool:
    """Whether there is enough XML to pay for learning its grammar."""
    if options.xinclude or any(source.url for source in sources):
        return False
    return any(size >= LEAST_TO_SKIM for size in accumulate(map(unpacked_size, sources)))


def unpacked_size(source: Source) -> int:
    """An estimate for a large compressed file. A file that cannot be read holds nothing."""
    if source.text is not None:
        return len(source.text)
    try:
        # Opening each of many small files would slow every start.
        if not source.url and source.path.suffix == ".xml" and (size := source.path.stat().st_size) < _SAMPLE_SIZE:
            return size
        with open_raw(source.location) as raw:
            size = raw.seek(0, os.SEEK_END)
            raw.seek(max(size - 4, 0))
            ending = raw.read(4)
            raw.seek(0)
            # Gzip's own record of the size wraps at 4 GiB.
            recorded = int.from_bytes(ending, "little") if format_of(raw) == "gzip" else 0
            if (stream := decompressed(raw, source.name)) is raw:
                return size
            # Bzip2 takes in a whole block before it gives anything, so the sample ends where the next one is taken.
            stream.read(1)
            enough, unpacked, packed = raw.tell() + _SAMPLE_SIZE, 1, raw.tell()
            while raw.tell() < enough and unpacked < _MOST_OF_A_SAMPLE:
                packed = raw.tell()
                if not (piece := stream.read(_SAMPLE_SIZE // 4)):
                    return unpacked
                unpacked += len(piece)
    except (OSError, DocumentError):
        return 0
    return max(recorded, size * unpacked // packed)
