"""The documents that a store holds, and how they follow their files."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from operator import is_
from typing import Generic, TypeVar

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.documents.fit import Misfit, RootCheck
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.lines import start_lines
from sparql2xq.documents.reading.notices import Account, Accounts
from sparql2xq.documents.reading.progress import with_progress
from sparql2xq.documents.reading.reader import Reader, among_others, nothing_readable
from sparql2xq.documents.reading.scanning import LATE_MXML, read_root
from sparql2xq.documents.source import Source
from sparql2xq.documents.stamps import Stamp
from sparql2xq.errors import DocumentError, fault_warning

Tree = TypeVar("Tree")


@dataclass(frozen=True)
class Entry(Generic[Tree]):
    """What came of the last reading of a file."""

    source: Source
    stamps: tuple[Stamp, ...]
    """Of the file, its DTD and what it includes."""
    tree: Tree | None = None
    """The last good version."""
    size: int = 0
    fault: DocumentError | None = None
    misfit: Misfit | None = None
    account: Account = field(default_factory=Account)
    """Of the last good version."""
    lines: array[int] = field(default_factory=lambda: array("Q"))
    """Of the last good version's elements, once they have been asked for."""


class Holdings(Generic[Tree]):
    """`parse` builds a store's own form of a document, or raises a `DocumentError`."""

    def __init__(
        self,
        parse: Callable[[Document], Tree],
        options: ReadOptions,
        root_check: RootCheck,
        guess: Callable[[Source, int], tuple[Tree, Account] | None] | None = None,
    ) -> None:
        """`guess` may know what would come of a file of some size without opening it as a document."""
        self._parse = parse
        self._guess = guess
        self._has_envelopes = False
        self._options = options
        self._root_check = root_check
        self.clear()

    def load(self, sources: Sequence[Source]) -> None:
        """The first reading, at which a bad file is an error unless the options say otherwise."""
        reader, entries = Reader(self._options), []
        for source in with_progress(sources, self._options):
            entry = self._read(reader, source, None)
            if entry.fault and not self._options.skip_invalid:
                raise among_others(entry.fault, len(sources))
            entries.append(entry)
        self._keep(entries)
        if sources and not self.loaded:
            faults = [entry.fault for entry in entries if entry.fault]
            raise nothing_readable(faults) if faults else self._root_check.error(self._misfits)

    def refresh(self, sources: Sequence[Source]) -> bool:
        """Follow the files, never failing over one of them. Tell whether the documents are now other ones."""
        before = self.loaded
        known = {entry.source.location: entry for entry in self._entries}
        reader = Reader(self._options)
        renew = cache(Stamp.renewed)  # Many documents may share the files of a DTD.
        entries = [self._current(reader, renew, source, known.get(source.location)) for source in sources]
        if len(entries) == len(self._entries) and all(map(is_, entries, self._entries)):
            return False
        self._keep(entries)
        after = self.loaded
        return len(before) != len(after) or any(
            old.tree is not new.tree or old.source.iri != new.source.iri for old, new in zip(before, after, strict=True)
        )

    def lines(self) -> Iterator[array[int]]:
        """Those of the elements of each loaded document. Its file must still be as it was loaded."""
        reader = Reader(self._options)
        for entry in self.loaded:
            if not entry.lines:
                with suppress(DocumentError):
                    lines = start_lines(reader.open(entry.source))
                    if not entry.fault and all(stamp.renewed() for stamp in entry.stamps):
                        entry.lines.extend(lines)
            if not entry.lines:
                hint = "Mend the file." if entry.fault else "Call refresh(), or ask again."
                raise DocumentError(
                    "the file has changed since it was read, so sx:line is not known", entry.source.name, hint=hint
                )
            yield entry.lines

    def take_over(self, other: Holdings[Tree], sources: Sequence[Source]) -> bool:
        """Instead of loading, if the other has read just these files as they are now. Their IRIs may differ."""
        entries = other._entries
        if [(each.source.path, each.source.name, each.source.named) for each in entries] != [
            (each.path, each.name, each.named) for each in sources
        ]:
            return False
        if is_current := other.is_current() and not other.faults:
            self._keep(
                [
                    each if each.source is source else replace(each, source=source)
                    for each, source in zip(entries, sources, strict=True)
                ]
            )
        return is_current

    def is_current(self, sources: Sequence[Source] | None = None) -> bool:
        """Whether no file has changed since it was read, and the `sources` are still the same."""
        renew = cache(Stamp.renewed)
        is_same = sources is None or list(sources) == [entry.source for entry in self._entries]
        return is_same and all(renew(stamp) for entry in self._entries for stamp in entry.stamps)

    @property
    def faults(self) -> dict[str, DocumentError]:
        """By the documents' IRIs."""
        return {entry.source.iri: entry.fault for entry in self._entries if entry.fault}

    @property
    def is_encoded(self) -> bool:
        return any(entry.account.is_encoded for entry in self.loaded)

    def clear(self) -> None:
        self._keep([])

    def _keep(self, entries: list[Entry[Tree]]) -> None:
        accounts, check = Accounts((entry.source, entry.account) for entry in entries), self._root_check
        self._entries = entries
        self._misfits = [entry.misfit for entry in entries if entry.misfit]
        self.loaded = [each for each in entries if each.tree is not None and each.source not in accounts.included]
        left_out = [each for each in self._misfits if not (each.payload or each.source in accounts.included)]
        faults = [_fault_warning(entry.fault, entry) for entry in entries if entry.fault]
        self.problems = faults + check.warnings(left_out)
        """Those of the warnings that tell of faults and misfits."""
        self.warnings = self.problems + check.notes(self._misfits) + accounts.warnings

    def _current(
        self, reader: Reader, renew: Callable[[Stamp], Stamp | None], source: Source, known: Entry[Tree] | None
    ) -> Entry[Tree]:
        if known and known.stamps:
            stamps = tuple(filter(None, [known.stamps[0].renewed(), *map(renew, known.stamps[1:])]))
            if source is known.source and stamps == known.stamps:
                return known
            if len(stamps) == len(known.stamps):
                return replace(known, source=source, stamps=stamps)
        return self._read(reader, source, known)

    def _read(self, reader: Reader, source: Source, known: Entry[Tree] | None) -> Entry[Tree]:
        stamp = Stamp.of(source.location)
        if self._guess and not self._has_envelopes and (guessed := self._guess(source, stamp.size)):
            return Entry(source, (stamp, *guessed[1].stamps.values()), guessed[0], stamp.size, account=guessed[1])
        document, was_mxml = None, source.location in LATE_MXML
        try:
            document = reader.open(source)
            misfit = None if self._root_check.roots is None else self._root_check.misfit(document, read_root(document))
            if misfit and not misfit.payload:
                return Entry(source, (stamp, *document.account.stamps.values()), misfit=misfit)
            self._has_envelopes |= misfit is not None
            tree, account = self._parse(document), reader.account_of(document)
            size = stamp.size + sum(account.stamps[path].size for path in account.included)
            return Entry(source, (stamp, *account.stamps.values()), tree, size, misfit=misfit, account=account)
        except DocumentError as error:
            # A copy, since the traceback would keep the document's text alive.
            fault = DocumentError(*error.args)
        if source.location in LATE_MXML and not was_mxml:
            return self._read(reader, source, known)
        # With no stamps, a file that could not even be opened is tried at each refresh: the fault may be in its DTD.
        stamps = (stamp, *document.account.stamps.values()) if document else ()
        return replace(known or Entry(source, ()), source=source, stamps=stamps, fault=fault, misfit=None)


def _fault_warning(fault: DocumentError, entry: Entry[Tree]) -> str:
    outcome = "skipped" if entry.tree is None else "its last good version is kept"
    return fault_warning(fault, entry.source.name, outcome)
