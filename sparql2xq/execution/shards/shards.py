"""What a worker does with files: looking them over, and making documents of a shard."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.documents import (
    CHUNK_SIZE,
    Account,
    Composed,
    Document,
    Misfit,
    Reader,
    ReadOptions,
    Root,
    RootCheck,
    Run,
    Source,
    Stamp,
    check,
    find_runs,
    is_compressed,
    is_searchable,
    new_parser,
    open_content,
    read_root,
    remote_version,
    scan,
    unpacked_size,
    write_run,
    write_searchable,
)
from sparql2xq.errors import DocumentError, StoreError
from sparql2xq.execution.memory import Budget

_MOST_RUNS_UNPACKED_IN_PLACE = 16
"""To reach a run in a compressed file, all before it is unpacked. Beyond this many, an unpacked copy is cheaper."""


@dataclass(frozen=True, slots=True)
class Shard:
    """Whole documents, or a run of the one source."""

    sources: tuple[Source, ...]
    size: int
    run: Run | None = None
    version: object = None
    """Of the file in which the run's positions hold."""
    skipped_names: tuple[tuple[str, int], ...] = ()
    """How many records before the run have each name, once these are counted."""

    def reading(self, options: ReadOptions) -> ReadOptions:
        """A run is cut from text whose repairs are made and whose includes are in place."""
        return replace(options, recover=False, xinclude=False) if self.run else options


@dataclass(frozen=True, slots=True)
class Inspection:
    source: Source
    size: int = 0
    root: Root | None = None
    fault: DocumentError | None = None
    dtd_stamps: tuple[Stamp, ...] = ()
    runs: tuple[Shard, ...] = ()
    misfit: Misfit | None = None
    account: Account = field(default_factory=Account)


@dataclass(frozen=True, slots=True)
class Inspector:
    options: ReadOptions
    budget: Budget
    copies: Path
    """The folder for copies of the files that cannot be cut as they are."""
    may_skip: bool
    """Bad files are left out, so even those must be found now that only a query would trip on."""

    def inspect(self, sources: Sequence[Source], root_check: RootCheck | None = None) -> list[Inspection]:
        """Cut the large files, whose runs are then to be checked. Check the others now."""
        reader = Reader(self.options)
        return [self._inspect(reader, source, root_check or RootCheck()) for source in sources]

    def check(self, shard: Shard) -> DocumentError | None:
        try:
            with as_documents(shard, self.options) as (source,):
                self._look_over(Reader(shard.reading(self.options)).open(source))
        except DocumentError as error:
            return error
        return None

    def keep_copies_for(self, inspections: Iterable[Inspection]) -> None:
        """Remove the copies of files that have changed or gone."""
        needed = {run.sources[0].path for inspection in inspections for run in inspection.runs}
        for copy in set(self.copies.glob("*")) - needed:
            copy.unlink()

    def _look_over(self, document: Document) -> None:
        if self.may_skip:
            check(document)
        else:
            scan(document, new_parser())

    def _inspect(self, reader: Reader, source: Source, root_check: RootCheck) -> Inspection:
        inspection = Inspection(source, unpacked_size(source))
        try:
            document = reader.open(source)
            inspection = replace(inspection, account=document.account)
            root = read_root(document)
            inspection = replace(inspection, root=root, misfit=root_check.misfit(document, root))
            reader.account_of(document)
            if isinstance(document, Composed):
                inspection = replace(inspection, size=document.size)
            if inspection.size > self.budget.shard and not document.subset.has_markup:
                inspection = replace(inspection, runs=self._cut(document, inspection.size))
            if not inspection.runs:
                self._look_over(document)
        except DocumentError as error:
            inspection = replace(inspection, fault=error)
        return replace(inspection, dtd_stamps=tuple(inspection.account.stamps.values()))

    def _cut(self, document: Document, size: int) -> tuple[Shard, ...]:
        source = document.source
        with open_content(source.location, source.name) as stream:
            head = stream.read(CHUNK_SIZE)
            is_slow_to_seek = is_compressed(source.location) and size > _MOST_RUNS_UNPACKED_IN_PLACE * self.budget.shard
        is_changed = isinstance(document, Composed) or (document.mend and document.account.notices)
        if is_changed or is_slow_to_seek or not is_searchable(head):
            source = self._searchable_copy(document)
        with open_content(source.location, source.name) as stream:
            version = version_of(source)
            runs = find_runs(stream, self.budget.shard, self.budget.largest, document.places)
        return tuple(Shard((source,), run.end - run.start, run, version) for run in runs)

    def _searchable_copy(self, document: Document) -> Source:
        self.copies.mkdir(mode=0o700, exist_ok=True)
        # With its own DOCTYPE, a run can still tell why an entity is refused.
        chunks = document.chunks() if document.mend or isinstance(document, Composed) else document.decode()
        with tempfile.NamedTemporaryFile(dir=self.copies, delete=False) as copy:
            write_searchable(chunks, copy.file)  # type: ignore[arg-type]
        return _copy_of(document.source, Path(copy.name))


def version_of(source: Source) -> object:
    """Unlike a `Stamp`, it is the same on every machine that shares the file."""
    if source.url:
        return remote_version(source.url)
    status = os.stat(source.path)
    return status.st_size, status.st_mtime_ns


def _copy_of(source: Source, path: Path) -> Source:
    return Source(path, source.iri, source.name, source.named, original=source)


@contextmanager
def as_documents(shard: Shard, options: ReadOptions) -> Iterator[tuple[Source, ...]]:
    """A run is written as a document of its own. An error in it comes out with its line in the whole file."""
    if shard.run is None:
        yield shard.sources
        return
    with tempfile.TemporaryDirectory(prefix="sparql2xq-") as folder:
        document = _copy_of(shard.sources[0], Path(folder, "run.xml"))
        document = replace(document, places=shard.run.places, skipped_lines=shard.run.skipped_lines)
        _write(shard, document.path, keep_lines=False)
        try:
            yield (document,)
        except DocumentError:
            _write(shard, document.path, keep_lines=True)
            try:
                scan(Reader(shard.reading(options)).open(document), new_parser())
            except DocumentError as error:
                # The run may start in the middle of a line.
                raise DocumentError(error.cause, error.source, error.line, None, error.hint) from None
            raise


def _write(shard: Shard, path: Path, keep_lines: bool) -> None:
    [source] = shard.sources
    assert shard.run
    if source.original and not source.path.exists():
        hint = "On a cluster, set TMPDIR to a folder that all machines share."
        raise StoreError("a worker cannot find the unpacked copy of this file", source.name, hint=hint)
    with open_content(source.location, source.name) as file:
        if version_of(source) != shard.version:
            hint = "Call refresh(), or run the command again."
            raise DocumentError("the file has changed since it was opened", source.name, hint=hint)
        with path.open("wb") as document:
            write_run(file, shard.run, document, keep_lines)
