"""Whether documents can be held in one process."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.documents.source import Source

_BYTES_IN_MEMORY_PER_BYTE_OF_XML = 8


def fits_in_memory(sources: Sequence[Source], limit: int | None) -> bool:
    return (
        limit is None
        or sum(source.path.stat().st_size for source in sources) * _BYTES_IN_MEMORY_PER_BYTE_OF_XML <= limit
    )
