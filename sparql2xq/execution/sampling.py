"""A small part of large data, to see what its records are like. No answer comes from it."""

from __future__ import annotations

from contextlib import suppress
from xml.parsers import expat

from sparql2xq.base.records import replace
from sparql2xq.compiler import Compiler
from sparql2xq.documents import Document, Reader, find_documents, unpacked_size
from sparql2xq.errors import DocumentError
from sparql2xq.execution.data import Data
from sparql2xq.execution.direct import StoreExecutor
from sparql2xq.execution.stores.saxon.store import SaxonStore

_SIZE = 2_000_000
_FEWEST_FILES = 8


def open_sample(data: Data, compiler: Compiler) -> StoreExecutor:
    """Files at even steps, and of a large one only its start."""
    sources, options = find_documents(data.paths), replace(data.options, progress=None, skip_invalid=True)
    number = min(len(sources), max(_FEWEST_FILES, _SIZE * len(sources) // (sum(map(unpacked_size, sources)) + 1)))
    size, reader, sample = _SIZE // min(number, _FEWEST_FILES), Reader(options), []
    for source in sources[:: len(sources) // number]:
        with suppress(DocumentError):
            is_small = unpacked_size(source) <= size
            sample.append(source if is_small else source.with_text(_start(reader.open(source), size)))
    return StoreExecutor(compiler, SaxonStore(sample, options))


def _start(document: Document, size: int) -> str:
    """It ends before the outermost element that starts in the second half of `size` bytes, so records stay whole."""
    parser, chunks, names = expat.ParserCreate("UTF-8"), list[bytes](), list[str]()
    cut: tuple[int, list[str]] | None = None

    def start(name: str, _: object) -> None:
        nonlocal cut
        if size // 2 < parser.CurrentByteIndex and names and (cut is None or len(names) < len(cut[1])):
            cut = parser.CurrentByteIndex, names.copy()
        names.append(name)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: names.pop()
    parser.DefaultHandler = lambda _: None  # Entities then stay as they are.
    with suppress(expat.ExpatError):
        for chunk in document.chunks():
            chunks.append(chunk.encode())
            parser.Parse(chunks[-1])
            if cut and parser.CurrentByteIndex > size:
                break
        else:
            cut = None
    text = b"".join(chunks)
    return text[: cut[0]].decode() + "".join(f"</{name}>" for name in reversed(cut[1])) if cut else text.decode()
