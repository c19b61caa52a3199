"""Plans that a few records can answer: those about one element, and those that any few solutions will do for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import (
    Bgp,
    Empty,
    Extend,
    Filter,
    Join,
    Plan,
    Union,
    Values,
    descendants,
    matches_in,
)
from sparql2xq.documents import CHUNK_SIZE, ReadOptions, Source, find_runs, is_searchable, open_content, unpacked_size
from sparql2xq.execution.projecting.sieves import inside
from sparql2xq.execution.stores.saxon.store import SaxonStore

RUN_SIZE = 1 << 19
_LONGEST_RECORD = 1 << 22
_MOST_ROWS = 1000


class Excerpt(NamedTuple):
    source: Source
    record: int
    """The position of a child of the root that it must have."""
    is_enough: bool
    """Otherwise its solutions are only some of all."""


def excerpt_for(plan: Plan, sources: Sequence[Source]) -> Excerpt | None:
    """For a plan that looks at nothing but what its patterns name, and at lines."""
    select = plan.select
    subjects = {match.subject for match in matches_in(select) if isinstance(match.subject, Iri)}
    if len(subjects) == 1 and not any(select.tested) and inside(select.pattern, set(subjects)) is not None:
        document, _, steps = subjects.pop().value.partition("#element(/1")
        record = steps[1:].partition("/")[0].removesuffix(")")
        for source in (each for each in sources if each.iri == document):
            if record.isascii() and record.isdigit() and len(record) < 10:
                return Excerpt(source, int(record), True)
            return Excerpt(source, 1, True) if unpacked_size(source) <= RUN_SIZE else None
    wants_few = plan.form == "ASK" or (plan.form == "SELECT" and 0 < (select.limit or 0) <= _MOST_ROWS)
    # More data takes no solution of these away.
    only_adds = all(
        isinstance(part, Bgp | Join | Union | Values | Empty | Filter | Extend) and not any(part.tested)
        for part in descendants(select.pattern)
    )
    is_unsorted = not (select.order or select.offset)
    return Excerpt(sources[0], 1, False) if sources and wants_few and only_adds and is_unsorted else None


@contextmanager
def opened(excerpt: Excerpt, options: ReadOptions) -> Iterator[tuple[SaxonStore, bool] | None]:
    """With whether records come before it. None if the file cannot be cut."""
    source = excerpt.source
    if unpacked_size(source) <= RUN_SIZE:
        with closing(SaxonStore([source], options)) as store:
            yield store, False
        return
    from sparql2xq.execution.shards.shards import Shard, version_of
    from sparql2xq.execution.shards.tasks import store_of

    with open_content(source.location, source.name) as stream:
        can_cut = is_searchable(stream.read(CHUNK_SIZE)) and not options.recover
        stream.seek(0)
        runs = find_runs(stream, RUN_SIZE, _LONGEST_RECORD, last_record=excerpt.record) if can_cut else []
    run = next((each for each in reversed(runs) if each.skipped < excerpt.record), None)
    if run is None or run.end - run.start > _LONGEST_RECORD:
        yield None
        return
    with store_of(Shard((source,), run.end - run.start, run, version_of(source)), options) as store:
        yield store, bool(run.skipped)
