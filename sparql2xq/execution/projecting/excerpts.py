"""Plans that a few records can answer: those about one element, and those that any few solutions will do for."""

from __future__ import annotations

import re
from collections.abc import Sequence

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
from sparql2xq.documents import Source, unpacked_size
from sparql2xq.execution.projecting.sieves import inside

RUN_SIZE = 1 << 19
_MOST_ROWS = 1000


class Wanted(NamedTuple):
    source: Source
    steps: list[int] | None
    """From the root to the one element that is asked about. With None, its first records give some of the solutions."""


def excerpt_for(plan: Plan, sources: Sequence[Source]) -> Wanted | None:
    """For a plan that looks at nothing but what its patterns name, and at lines."""
    select = plan.select
    subjects = {match.subject for match in matches_in(select) if isinstance(match.subject, Iri)}
    if len(subjects) == 1 and not any(select.tested) and inside(select.pattern, set(subjects)) is not None:
        document, _, steps = subjects.pop().value.partition("#element(/1")
        for source in (each for each in sources if each.iri == document):
            if re.fullmatch(r"(/[1-9][0-9]{0,8})+\)", steps):
                return Wanted(source, [int(step) for step in steps[1:-1].split("/")])
            return Wanted(source, []) if unpacked_size(source) <= RUN_SIZE else None
    wants_few = plan.form == "ASK" or (plan.form == "SELECT" and 0 < (select.limit or 0) <= _MOST_ROWS)
    # More data takes no solution of these away.
    only_adds = all(
        isinstance(part, Bgp | Join | Union | Values | Empty | Filter | Extend) and not any(part.tested)
        for part in descendants(select.pattern)
    )
    is_unsorted = not (select.order or select.offset)
    return Wanted(sources[0], None) if sources and wants_few and only_adds and is_unsorted else None
