"""XInclude 1.0, as a stage from events to events."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from urllib.parse import urljoin

from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.reading.document import XINCLUDE, Document
from sparql2xq.documents.reading.dtd import local_file
from sparql2xq.documents.reading.encodings import NOT_XML_CHARACTER, count_line_ends, decoded_chunks
from sparql2xq.documents.reading.notices import Notice
from sparql2xq.documents.reading.recovery import mend_characters
from sparql2xq.documents.reading.rewriting import Event, EventKind, coarse_events_of, events_of
from sparql2xq.documents.reading.scanning import RECOVER_HINT
from sparql2xq.documents.reading.xpointer import Tree
from sparql2xq.documents.source import Source
from sparql2xq.documents.stamps import Stamp
from sparql2xq.errors import DocumentError

_COST_OF_AN_EVENT, _COST_OF_AN_INCLUDE = 20, 500
_KEPT_TREES = 16
_HREF = lazy_regex(r"""include\s[^<>]*?href\s*=\s*["']([^"'<>]+)""")
_OUTSIDE = "is outside the data's folders"

_Way = tuple[tuple[Path, str | None], ...]
"""Files, each with the pointer into it."""


class _Unavailable(Exception):
    """What the standard calls a resource error, for which a fallback stands in."""


@dataclass(frozen=True, slots=True)
class _Context:
    """What an element passes on to its children."""

    source: Source
    base: str
    inherited: Mapping[str, str]
    """The declarations of namespaces, and any `xml:lang`."""
    within: _Way
    """The includes that lead here."""

    def inside(self, attributes: Mapping[str, str]) -> _Context:
        own = {key: value for key, value in attributes.items() if key.startswith("xml")}
        if not own:
            return self
        base = urljoin(self.base, own["xml:base"]) if "xml:base" in own else self.base
        passed = {key: value for key, value in own.items() if key.partition(":")[0] == "xmlns" or key == "xml:lang"}
        return _Context(self.source, base, {**self.inherited, **passed}, self.within)

    def moved_into(self, host: _Context) -> _Context:
        """A language need not be stated where the new parent has it too."""
        language = ("xml:lang", host.inherited.get("xml:lang"))
        return replace(self, inherited=dict(item for item in self.inherited.items() if item != language))

    def instruction(self, name: str) -> str | None:
        """The local name of an element of XInclude."""
        prefix, _, local = name.rpartition(":")
        return local if self.inherited.get(f"xmlns:{prefix}" if prefix else "xmlns") == XINCLUDE else None


def with_includes(host: Document, open_document: Callable[[Source], Document]) -> Iterator[Event]:
    inclusion = _Inclusion(host, open_document)
    depth = roots = 0
    for event in inclusion.whole(host, ((host.source.path.resolve(), None),)):
        roots += not depth and (
            event.kind is EventKind.START or 2 * (event.kind is EventKind.TEXT and bool(event.text.strip()))
        )
        depth += (event.kind is EventKind.START) - (event.kind is EventKind.END)
        if depth > limits.MAX_DEPTH:
            raise DocumentError(limits.TOO_DEEP, event.file, event.line)
        if roots > 1:
            break
        yield event
    if roots != 1:
        raise DocumentError("an include in place of the root must give one element", host.source.name)


def with_likely_includes(sources: Sequence[Source]) -> list[Source]:
    """With the files that they seem to include. This is a quick search, to estimate the size of the data."""
    found = list(sources)
    known = {source.path.resolve() for source in found}
    for source in found:
        with suppress(DocumentError):
            for chunk in decoded_chunks(source.path, source.name) if source.folder else ():
                for path in (local_file(href, source.path.parent) for href in _HREF.findall(chunk)):
                    if (
                        path
                        and path not in known
                        and any(path.is_relative_to(each.resolve()) for each in source.data_folders)
                    ):
                        known.add(path)
                        found += [replace(source, path=path)] if os.path.isfile(path) else []
    return found


class _Inclusion:
    def __init__(self, host: Document, open_document: Callable[[Source], Document]) -> None:
        self._host = host
        self._open = open_document
        self._folders = [each.resolve() for each in (*host.source.data_folders, host.source.folder) if each]
        self._allowance = limits.MAX_EXPANSION
        self._read: set[Path] = set()
        self._trees: dict[Path, Tree] = {}

    def whole(self, document: Document, within: _Way) -> Iterator[Event]:
        events = self._credited(within[-1][0], coarse_events_of(document))
        return self._expanded(events, _start(document.source, within))

    def _expanded(self, events: Iterator[Event], outer: _Context) -> Iterator[Event]:
        contexts = [outer]
        for event in events:
            self._allowance -= _cost(event)
            if event.kind is EventKind.START:
                context = contexts[-1].inside(event.attributes)
                if context.instruction(event.text) == "include":
                    yield from self._include(event, list(_content(events)), context)
                    continue
                if len(contexts) == 1:
                    # Its new parent must not give it a default namespace.
                    default = {"xmlns": ""} if len(outer.within) > 1 else {}
                    event = event._replace(attributes={**default, **outer.inherited, **event.attributes})
                contexts.append(context)
            elif event.kind is EventKind.END:
                contexts.pop()
            yield event

    def _include(self, tag: Event, content: list[Event], context: _Context) -> Iterator[Event]:
        self._allowance -= _COST_OF_AN_INCLUDE
        if self._allowance < 0:
            times = limits.MAX_INCLUDE_AMPLIFICATION
            raise _fault(tag, f"includes make the document over {times} times as long as its files (an include bomb?)")
        if len(context.within) > limits.MAX_ENTITY_DEPTH:
            raise _fault(tag, f"includes are nested more than {limits.MAX_ENTITY_DEPTH} deep")
        try:
            found = self._resource(tag, context)
            events: Iterator[Event] = (each._replace(via=tag.line) if each.line else each for each in found)
        except _Unavailable as unavailable:
            cause = f'the include of "{tag.attributes.get("href", "")}" {unavailable}'
            events = self._fallback(tag, content, context, cause)
        yield from events

    def _fallback(self, tag: Event, content: list[Event], context: _Context, cause: str) -> Iterator[Event]:
        children = iter(content)
        hint = "Name a folder that holds both files as the data." if cause.endswith(_OUTSIDE) else None
        for child in (event for event in children if event.kind is EventKind.START):
            inner, events = context.inside(child.attributes), list(_content(children))
            if inner.instruction(child.text) == "fallback":
                notice = Notice(f"{cause}, so its fallback is used.", "fallback")
                self._host.account.noting(tag.file)(notice, tag.line)
                return self._expanded(
                    iter(events), replace(inner.moved_into(context), within=(*inner.within, (Path(), None)))
                )
        raise _fault(tag, cause, hint)

    def _resource(self, tag: Event, context: _Context) -> Iterator[Event]:
        href, pointer = tag.attributes.get("href", ""), tag.attributes.get("xpointer")
        parse = tag.attributes.get("parse", "xml")
        if parse not in ("xml", "text"):
            raise _fault(tag, f'an include has parse="{parse}", which is neither xml nor text')
        if "#" in href:
            raise _fault(tag, f'the include of "{href}" has a fragment', "Put what follows # into xpointer.")
        if parse == "text" and (pointer is not None or "fragid" in tag.attributes):
            raise _fault(tag, "a part of a text cannot be included")
        pointer = tag.attributes.get("fragid") if pointer is None else pointer
        source = self._locate(href, context) if href else context.source
        path = source.path.resolve()
        within = (*context.within, (path, pointer))
        if parse == "text":
            events = self._credited(path, self._text(source, tag.attributes.get("encoding", "utf-8")))
        elif within[-1] in context.within:
            raise _fault(tag, f'the include of "{href}" leads back to itself')
        elif pointer is None:
            events = self.whole(self._open(source), within)
        else:
            events = self._part(source, pointer, within, tag, context)
        if path != context.within[0][0]:
            included = self._host.account.included
            included[path] = included.get(path, False) or (parse == "xml" and pointer is None)
        return self._expanded(events, context) if parse == "text" else events

    def _locate(self, href: str, context: _Context) -> Source:
        if not (folder := context.source.folder):
            raise _Unavailable("cannot be looked for, since the document is in no local folder")
        if not (path := local_file(urljoin(context.base, href.replace("\\", "/")), folder)):
            raise _Unavailable("is remote")
        below = [path.relative_to(allowed) for allowed in self._folders if path.is_relative_to(allowed)]
        if not below:
            raise _Unavailable(_OUTSIDE)
        if all(any(part.startswith(".") for part in each.parts) for each in below):
            raise _Unavailable("names a hidden file")
        if path not in self._host.account.stamps:
            self._host.account.stamps[path] = Stamp.of(path)
        if not os.path.isfile(path):
            raise _Unavailable("finds no such file")
        name = os.path.join(os.path.dirname(context.source.name), os.path.relpath(path, folder.resolve()))
        return Source(path, path.as_uri(), os.path.normpath(name), data_folders=tuple(self._folders))

    def _part(self, source: Source, pointer: str, within: _Way, tag: Event, host: _Context) -> Iterator[Event]:
        path = within[-1][0]
        if (tree := self._trees.pop(path, None)) is None:
            document = self._open(source)
            tree = Tree(list(self._credited(path, events_of(document))), document.subset.identifiers)
        self._trees = dict([*self._trees.items(), (path, tree)][-_KEPT_TREES:])
        try:
            ancestors, events = tree.find(pointer)
        except LookupError as error:
            raise _Unavailable(f'finds nothing at the xpointer "{pointer}"') from error
        except ValueError as error:
            hint = "Write an element's ID, or element(…)."
            raise _fault(tag, f'the xpointer "{pointer}" is of a kind that is not read', hint) from error
        context = _start(source, within)
        for ancestor in ancestors:
            context = context.inside(ancestor.attributes)
        return self._expanded(iter(events), context.moved_into(host))

    def _text(self, source: Source, label: str) -> Iterator[Event]:
        note = self._host.account.noting(source.name)
        chunks = decoded_chunks(source.path, source.name, note, label)
        text = "".join(mend_characters(chunks, note) if self._host.mend else chunks)
        if found := NOT_XML_CHARACTER.search(text):
            line = 1 + count_line_ends(text[: found.start()])
            cause = f"the character U+{ord(found[0]):04X} is not allowed in XML"
            raise DocumentError(cause, source.name, line, hint=RECOVER_HINT)
        yield Event(EventKind.TEXT, text)

    def _credited(self, path: Path, events: Iterable[Event]) -> Iterator[Event]:
        """The first reading of a file raises the allowance."""
        factor = 0 if path in self._read else limits.MAX_INCLUDE_AMPLIFICATION
        self._read.add(path)
        for event in events:
            self._allowance += factor * _cost(event)
            yield event


def _start(source: Source, within: _Way) -> _Context:
    return _Context(source, (source.original or source).path.absolute().as_uri(), {}, within)


def _content(events: Iterator[Event]) -> Iterator[Event]:
    """What is in the element that has just started. Its end tag is passed too."""
    depth = 0
    for event in events:
        if (depth := depth + (event.kind is EventKind.START) - (event.kind is EventKind.END)) < 0:
            return
        yield event


def _cost(event: Event) -> int:
    return _COST_OF_AN_EVENT + len(event.text) + sum(map(len, chain(*event.attributes.items())))


def _fault(tag: Event, cause: str, hint: str | None = None) -> DocumentError:
    return DocumentError(cause, tag.file, tag.line, hint=hint)
