"""From what a user names to versions in the order of their dates."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.encoding import VARIANTS
from sparql2xq.base.files import OutputIsInput
from sparql2xq.base.janitor import ScratchFile
from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.documents import Reader, ReadOptions, Search, Source, read_root
from sparql2xq.errors import DocumentError, Sparql2xqWarning, temporary_file_error
from sparql2xq.histories.commits import commits_of, content_of
from sparql2xq.histories.dates import stamp_in_name, stamps_in_table
from sparql2xq.histories.timeline import Timeline, dimension_for, timeline_of

_HISTORY, _VERSIONS = Name(VARIANTS, "history"), Name(VARIANTS, "versions")


class Version(NamedTuple):
    start: int
    source: Source | None
    """None if the document is deleted."""


@dataclass(frozen=True)
class Inputs:
    paths: Sequence[str]
    reading: ReadOptions
    dates: Path | None = None
    git: Path | None = None
    changes: Path | None = None


def warn(message: str) -> None:
    warnings.warn(message, Sparql2xqWarning, stacklevel=2)


def timeline_in(source: Source, reader: Reader) -> Timeline | None:
    """None unless it is a history."""
    with suppress(DocumentError):  # It is reported when the file is read whole.
        if _HISTORY in (marks := read_root(reader.open(source)).attributes):
            return timeline_of(marks.get(_VERSIONS, "").split())
    return None


def found_sources(inputs: Inputs, reader: Reader) -> tuple[Source | None, list[Source]]:
    """The history to extend, and the other documents."""
    if not inputs.paths:
        return None, []
    search = Search(inputs.paths)
    for note in search.notes:
        warn(note)
    histories = [source for source in search.sources if timeline_in(source, reader)]
    if len(histories) > 1:
        raise DocumentError(f"only one history can be extended, and {histories[0].name} is one too", histories[1].name)
    return next(iter(histories), None), [source for source in search.sources if source not in histories]


def dated(sources: Sequence[Source], table: Path | None, earlier: Timeline | None) -> tuple[Timeline, list[Version]]:
    stamps = stamps_in_table(table, sources) if table and sources else [stamp_in_name(each) for each in sources]
    timeline = earlier or Timeline(dimension_for(stamps))
    named = []
    for source, stamp in zip(sources, stamps, strict=True):
        if (start := timeline.start_of(stamp)) is None:
            hint = "The versions of one history all have dates, or all have whole numbers."
            raise DocumentError(f"this version's stamp, {stamp}, is no {timeline.unit}", source.name, hint=hint)
        named.append((start, source))
    named.sort(key=lambda each: each[0])
    for (start, first), (other, second) in pairwise(named):
        if start == other:
            cause = f"this version has the same {timeline.unit} as {first.name}: {timeline.stamp(start)}"
            raise DocumentError(cause, second.name, hint="Give each its own, with a time if need be, as --dates can.")
    return timeline, [Version(*each) for each in named]


def committed(file: Path, timeline: Timeline) -> Iterator[Version]:
    """Those after the timeline's last. Each one's file is good until the next is asked for."""
    if timeline.dimension != TIME:
        raise DocumentError("commits have dates, but the history is stamped with whole numbers", str(file))
    commits, start, known = list(commits_of(file)), None, timeline.starts[-1:]
    working = Source(file, file.absolute().as_uri())
    for commit in commits:
        name = f"{file}@{commit.name}"
        start = commit.instant if start is None else max(commit.instant, start + 1)
        if known and start <= known[0]:
            continue
        if start != commit.instant:
            warn(
                f"{name}: this commit is dated no later than the one before, so it counts from {timeline.stamp(start)}"
            )
        if commit.blob is None:
            yield Version(start, None)
            continue
        try:
            copy = ScratchFile()
            Path(copy.path).write_bytes(content_of(file, commit.blob))
        except OSError as error:
            raise temporary_file_error(error) from None
        yield Version(start, Source(Path(copy.path), working.iri, name, original=working))


def is_history(path: Path) -> bool:
    return os.path.isfile(path) and _timeline_at(path) is not None


def _timeline_at(path: Path) -> Timeline | None:
    return timeline_in(Source(path, path.absolute().as_uri()), Reader(ReadOptions()))


def refuse_to_replace(output: Path, read: Sequence[Path], timeline: Timeline) -> None:
    """`read` lacks the history that is extended. Another history is replaced only by one that has all its dates."""
    if not os.path.isfile(output):
        return
    if any(os.path.exists(path) and os.path.samefile(path, output) for path in read):
        raise OutputIsInput(f"the output would replace {output}, which this command reads")
    if (there := _timeline_at(output)) and (lost := sorted(set(there.starts) - set(timeline.starts))):
        cause = f"this history would be replaced by one without its version {there.stamp(lost[0])}"
        raise DocumentError(cause, str(output), hint="To extend it, name it among the files. To start anew, delete it.")
