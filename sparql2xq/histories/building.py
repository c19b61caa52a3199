"""Versions in, a checked history out."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lxml import etree

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.encoding import ATTRIBUTES, VARIANTS
from sparql2xq.base.records import NamedTuple
from sparql2xq.documents import (
    MAX_DEPTH,
    Accounts,
    Document,
    Reader,
    Source,
    Tree,
    check,
    graph_of,
    load_tree,
    reduce_tree,
    tree_of,
    xml_of,
)
from sparql2xq.errors import DocumentError, Sparql2xqError, fault_warning
from sparql2xq.histories.batches import read_batches
from sparql2xq.histories.changes import with_changes
from sparql2xq.histories.folding import fold
from sparql2xq.histories.keys import Keys
from sparql2xq.histories.markup import Text, normal_form, parsed
from sparql2xq.histories.nodes import History, digest
from sparql2xq.histories.reading import read_history
from sparql2xq.histories.timeline import Timeline, dimension_for
from sparql2xq.histories.versions import Inputs, Version, committed, dated, found_sources, timeline_in, warn
from sparql2xq.histories.writing import HISTORY_VERSION, history_text

if TYPE_CHECKING:
    from sparql2xq.mapping import SchemaKey

_FRAMES = 5 * MAX_DEPTH
_OURS = re.compile(rf' xmlns(?::[^ =]+)?="(?:{VARIANTS}"|{ATTRIBUTES})[^<>]*>')


class Folded(NamedTuple):
    content: bytes
    timeline: Timeline
    added: int
    read: list[Path]
    """The files that were read, but for the history that is extended."""


def folded(inputs: Inputs, keys: Mapping[str, str], schema_keys: Sequence[SchemaKey]) -> Folded:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
    builder = _Builder(inputs)
    extended, sources = found_sources(inputs, builder.reader)
    if inputs.changes:
        return _changed(extended, sources, inputs.changes, builder.reader)
    history = extended and read_history(normal_form(builder.tree(extended)[1]), extended.name)
    builder.read.clear()
    versions: Iterable[Version]
    if inputs.git:
        if sources:
            raise DocumentError("this is no history, and the versions are to come from git", sources[0].name)
        timeline = history.timeline if history else Timeline(TIME)
        versions = committed(inputs.git, timeline)
    else:
        timeline, versions = dated(sources, inputs.dates, history.timeline if history else None)
    history = history or History(timeline)
    history.keys |= keys
    known = len(timeline.starts)
    digests = builder.fold_all(history, versions, Keys(history.keys, schema_keys))
    if not history.roots or (len(digests) == known and not inputs.git):
        raise DocumentError("there is no new version to add", extended.name if extended else None)
    content = history_text(history).encode()
    _check(content, digests)
    return Folded(content, timeline, len(digests) - known, builder.read)


def _changed(extended: Source | None, sources: list[Source], file: Path, reader: Reader) -> Folded:
    source, *others = [extended, *sources] if extended else sources
    if others:
        raise DocumentError(f"changes apply to one graph, and {source.name} is named too", others[0].name)
    batches, tree = read_batches(file), load_tree(reader.open(source))
    if extended and not tree.root.get(f"{{{VARIANTS}}}changes"):
        raise DocumentError("this is the history of a document, so only later versions can extend it", source.name)
    timeline = (extended and timeline_in(extended, reader)) or Timeline(dimension_for(each.stamp for each in batches))
    tree = tree_of(with_changes(graph_of(tree), batches, timeline, str(file)))
    marks = {"history": HISTORY_VERSION, "changes": "true", "versions": " ".join(map(timeline.stamp, timeline.starts))}
    tree.root.attrib.update({f"{{{VARIANTS}}}{name}": value for name, value in marks.items()})
    return Folded(xml_of(tree).encode(), timeline, len(batches), [source.path for source in sources])


def _check(content: bytes, digests: list[bytes]) -> None:
    """Every version is rebuilt from the very bytes that are to be written. Two also take the slower way of `reduce`."""
    try:
        history = read_history(normal_form(parsed(content)), "the new history")
    except (etree.XMLSyntaxError, DocumentError) as error:
        raise _unfaithful(f"it cannot be read back ({error.args[0]})") from None
    timeline, found = history.timeline, list(enumerate(history.digests()))
    existing = [number for number, each in enumerate(digests) if each != digest(None)]
    for number in {existing[0], existing[-1]}:
        start, tree = timeline.starts[number], Tree(parsed(content), "the new history")
        reduce_tree(tree, timeline.specifier([(start, (*timeline.starts, timeline.domain.end)[number + 1])]))
        found.append((number, digest(normal_form(parsed(xml_of(tree).encode())))))
    for number, each in found:
        if each != digests[number]:
            raise _unfaithful(f"it does not give back the version {timeline.stamp(timeline.starts[number])}")


def _unfaithful(cause: str) -> Sparql2xqError:
    hint = "This is a fault of sparql2xq. Keep the versions, and please report it."
    return Sparql2xqError(f"the history is not written, since {cause}", hint=hint)


class _Builder:
    def __init__(self, inputs: Inputs) -> None:
        self._options = inputs.reading
        self.reader = Reader(inputs.reading)
        self.read: list[Path] = []

    def fold_all(self, history: History, versions: Iterable[Version], keys: Keys) -> list[bytes]:
        """Gives the digest of each version, old and new."""
        digests, timeline = list(history.digests()), history.timeline
        known = dict(zip(timeline.starts, digests, strict=True))
        for start, source in versions:
            try:
                text = self._text(source, keys) if source else None
            except DocumentError as error:
                if not (source and self._options.skip_invalid):
                    raise
                warn(fault_warning(error, source.name))
                continue
            if not timeline.starts or start > timeline.starts[-1]:
                fold(history, start, text, keys)
                digests.append(digest(text))
            elif source and known.get(start) != digest(text):
                raise _not_later(source, start, timeline)
        for name in sorted(keys.idle) if len(digests) > len(known) else ():
            warn(f"the key {name}={history.keys[name]} has no effect: it selects nothing in any <{name}>")
        return digests

    def _text(self, source: Source, keys: Keys) -> Text:
        document, root = self.tree(source)
        text = normal_form(root)
        if "urn:sparql2xq:" in text.root and _OURS.search(text.root):
            hint = "Reduce it to one world first. For a graph, give its changes with --changes."
            raise DocumentError("a version must be plain XML, and this document has variants", source.name, hint=hint)
        keys.declare(document.subset.identifiers)
        keys.try_out(root)
        return text

    def tree(self, source: Source) -> tuple[Document, etree._Element]:
        document = self.reader.open(source)
        try:
            root = parsed("".join(document.chunks()).encode(errors="surrogatepass"))
        except etree.XMLSyntaxError as error:
            check(document)
            raise DocumentError(f"not well-formed XML: {error.msg}", *document.place(error.lineno)) from None
        for message in Accounts([(source, document.account)]).warnings:
            warn(message)
        self.read += [source.path, *document.account.stamps]
        return document, root


def _not_later(source: Source, start: int, timeline: Timeline) -> DocumentError:
    if start in timeline.starts:
        cause = f"the history has another version with the same {timeline.unit}, {timeline.stamp(start)}"
    else:
        cause = f"this version is older than the history's last, {timeline.stamp(timeline.starts[-1])}"
    return DocumentError(cause, source.name, hint="A history is extended only by later versions.")
