"""The records of the cut files, counted by name: what a run needs for their places among their siblings."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sparql2xq.base.records import replace
from sparql2xq.base.terms import SX, Iri
from sparql2xq.compiler.plan import Bgp, Plan, calls_below, descendants
from sparql2xq.documents import ReadOptions
from sparql2xq.execution.shards.backend import Job
from sparql2xq.execution.shards.shards import Shard
from sparql2xq.execution.shards.tasks import store_of
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import cells_of

if TYPE_CHECKING:
    from sparql2xq.mapping import Dimensions

_AMONG_SIBLINGS = ("index", "path", "next")
_OWN = r"@[\w.:-]+(?:\s*[,|]\s*@[\w.:-]+)*"
_COUNTS = """
for $record in $documents/*/*
group by $namespace := string(namespace-uri($record)), $name := local-name($record)
return ($namespace, $separator, $name, $separator, string(count($record)), $separator)
"""


class RecordCounts:
    """Counting reads each run once."""

    def __init__(self, shards: Sequence[Shard], options: ReadOptions, job: Job) -> None:
        runs = [shard for shard in shards if shard.run]
        self.shards: list[Shard] = []
        """Each run with the names of the records before it."""
        self.names: set[str] = set()
        """The local names of all records."""
        self.seams: list[tuple[Iri, Iri]] = []
        """Each record that ends a run, with the next."""
        before: dict[str, Counter[str]] = defaultdict(Counter)
        found = job.each(partial(_count, options), runs, [run.size for run in runs])
        for shard, counts in zip(runs, found, strict=True):
            assert shard.run
            iri, skipped = shard.sources[0].iri, shard.run.skipped
            self.shards.append(replace(shard, skipped_names=tuple(before[iri].items())))
            if skipped and counts:
                self.seams.append((Iri(f"{iri}#element(/1/{skipped})"), Iri(f"{iri}#element(/1/{skipped + 1})")))
            for namespace, name, count in counts:
                self.names.add(name)
                before[iri].update({name: count, f"Q{{{namespace}}}{name}": count})
        self.shards += (shard for shard in shards if not shard.run)


def looks_at_siblings(query: Plan) -> bool:
    parts = descendants(query.select, in_rules=True)
    trees = (match.tree for part in parts if isinstance(part, Bgp) for match in part.matches)
    names = {call.name for call in calls_below(query.select)} | {Iri(SX + tree.name) for tree in trees if tree}
    return any(Iri(SX + name) in names for name in _AMONG_SIBLINGS)


def hides_record_by_record(query: Plan, dimensions: Dimensions | None, has_tag: Callable[[str], bool] | None) -> bool:
    """Whether what a query sees of a record does not depend on other records, as it does on rivals and facets.

    `has_tag` tells whether a record has an attribute of some local name.
    """
    if dimensions is None or not (query.uses_dimensions or dimensions.encoded):
        return True
    from sparql2xq.mapping import LanguageRule

    rules = dimensions.rules
    if dimensions.encoded or not all(re.fullmatch(_OWN, path.text) for rule in rules for path in rule.marks):
        return False
    tags = " ".join(rule.text.text for rule in rules if isinstance(rule, LanguageRule))
    return not tags or (has_tag is not None and not any(map(has_tag, re.findall(r"@(?:[\w.-]+:)?([\w.-]+)", tags))))


def some_record_has(attribute: str, shards: Sequence[Shard], options: ReadOptions, job: Job) -> bool:
    runs = [shard for shard in shards if shard.run]
    code = f"head($documents/*/*[@*:{attribute}]) ! concat('1', $separator)"
    return any(job.each(partial(_cells, code, options), runs, [run.size for run in runs]))


def _cells(code: str, options: ReadOptions, run: Shard) -> list[str]:
    with store_of(run, options) as store:
        return cells_of(store.run(Module({}).program(code, keep_indexes=False)))


def _count(options: ReadOptions, run: Shard) -> list[tuple[str, str, int]]:
    cells = _cells(_COUNTS, options, run)
    return list(zip(cells[::3], cells[1::3], map(int, cells[2::3]), strict=True))
