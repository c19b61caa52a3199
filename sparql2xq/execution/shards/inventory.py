"""The documents of a sharded connection, and how they are shared out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from sparql2xq.base.files import note_read
from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass, replace
from sparql2xq.documents import (
    Account,
    Accounts,
    Misfit,
    RootCheck,
    Source,
    Stamp,
    nothing_readable,
    unpacked_size,
)
from sparql2xq.errors import DocumentError, fault_warning
from sparql2xq.execution.shards.backend import Job
from sparql2xq.execution.shards.shards import Inspection, Inspector, Shard

Item = TypeVar("Item")

_MOST_FILES_IN_A_SHARD = 5000


@dataclass(frozen=True, slots=True)
class _Entry:
    inspection: Inspection
    stamp: Stamp
    was_usable: bool
    """This version of the file, or an earlier one."""

    def is_current(self, source: Source) -> bool:
        return source == self.inspection.source and all(
            each.renewed() for each in (self.stamp, *self.inspection.dtd_stamps)
        )


@dataclass(frozen=True)
class Inventory:
    inspector: Inspector
    check: RootCheck
    entries: tuple[_Entry, ...] = ()

    def updated(self, sources: Sequence[Source], job: Job) -> Inventory:
        """Look over the files that are new or have changed. A bad one is left out."""
        known = {entry.inspection.source.path: entry for entry in self.entries}
        stale = [each for each in sources if each.path not in known or not known[each.path].is_current(each)]
        stamps = {source.path: Stamp.of(source.location) for source in stale}
        for inspection in self._inspected(stale, job):
            path = inspection.source.path
            for stamp in inspection.dtd_stamps:
                note_read(stamp.path)  # A cluster's workers do not know what is to be written here.
            was_usable = known[path].was_usable if inspection.fault and path in known else not inspection.fault
            known[path] = _Entry(inspection, stamps[path], was_usable and self._fits(inspection))
        entries = tuple(known[source.path] for source in sources)
        self.inspector.keep_copies_for(entry.inspection for entry in entries)
        return replace(self, entries=entries)

    def _inspected(self, sources: Sequence[Source], job: Job) -> list[Inspection]:
        sizes = {source.path: unpacked_size(source) for source in sources}
        groups = list(self._grouped(sources, lambda source: sizes[source.path]))
        weights = [sum(sizes[source.path] for source in group) for group in groups]
        inspect = partial(self.inspector.inspect, root_check=self.check)
        inspections = [each for group in job.each(inspect, groups, weights) for each in group]
        runs = [run for inspection in inspections if self._fits(inspection) for run in inspection.runs]
        faults: dict[str, DocumentError] = {}
        for run, fault in zip(runs, job.each(self.inspector.check, runs, [run.size for run in runs]), strict=True):
            if fault:
                faults.setdefault(run.sources[0].iri, fault)
        return [replace(each, fault=each.fault or faults.get(each.source.iri)) for each in inspections]

    def refuse_faults(self) -> None:
        """At the first reading a bad file is an error, unless it may be skipped and some file is left."""
        if (faults := self._faults()) and not self.inspector.may_skip:
            raise faults[0][1]
        if not self.usable:
            raise nothing_readable([fault for _, fault in faults]) if faults else self.check.error(self._misfits())

    def refuse_broken_files(self) -> None:
        """No last good version of a file is at hand, and an answer without it would pass for whole."""
        if broken := self._broken():
            raise broken[0]

    def _broken(self) -> list[DocumentError]:
        faults = (entry.inspection.fault for entry in self.entries if entry.was_usable)
        return [] if self.inspector.may_skip else list(filter(None, faults))

    @property
    def usable(self) -> list[Inspection]:
        included = self._accounts().included
        return [inspection for inspection in self._readable() if inspection.source not in included]

    @property
    def warnings(self) -> list[str]:
        broken = self._broken()
        skipped = [
            fault_warning(fault, source.name, "queries fail until it is mended" if fault in broken else "skipped")
            for source, fault in self._faults()
        ]
        accounts = self._accounts()
        misfits = [misfit for misfit in self._misfits() if misfit.source not in accounts.included]
        return skipped + self.check.warnings(misfits) + accounts.warnings

    @property
    def cut_roots(self) -> frozenset[Name]:
        return frozenset(inspection.root.name for inspection in self.usable if inspection.runs and inspection.root)

    def shards(self, is_cut: bool) -> list[Shard]:
        runs = [run for inspection in self.usable if is_cut for run in inspection.runs]
        whole = [inspection for inspection in self.usable if not (is_cut and inspection.runs)]
        return runs + [as_shard(group) for group in self._grouped(whole, lambda inspection: inspection.size)]

    def _readable(self) -> list[Inspection]:
        return [
            entry.inspection for entry in self.entries if not entry.inspection.fault and self._fits(entry.inspection)
        ]

    def _accounts(self) -> Accounts:
        inspections = (entry.inspection for entry in self.entries if not entry.inspection.fault)
        return Accounts((each.source, each.account if self._fits(each) else Account()) for each in inspections)

    def _grouped(self, items: Iterable[Item], size_of: Callable[[Item], int]) -> Iterator[list[Item]]:
        group: list[Item] = []
        total = 0
        for item in items:
            size = size_of(item)
            if group and (total + size > self.inspector.budget.shard or len(group) >= _MOST_FILES_IN_A_SHARD):
                yield group
                group, total = [], 0
            group.append(item)
            total += size
        if group:
            yield group

    def _fits(self, inspection: Inspection) -> bool:
        return inspection.misfit is None or inspection.misfit.payload is not None

    def _faults(self) -> list[tuple[Source, DocumentError]]:
        inspections = (entry.inspection for entry in self.entries)
        return [(each.source, each.fault) for each in inspections if each.fault and self._fits(each)]

    def _misfits(self) -> list[Misfit]:
        return [entry.inspection.misfit for entry in self.entries if entry.inspection.misfit]


def as_shard(inspections: Sequence[Inspection]) -> Shard:
    return Shard(
        tuple(inspection.source for inspection in inspections), sum(inspection.size for inspection in inspections)
    )
