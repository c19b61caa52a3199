"""The documents of a sharded connection, and how they are shared out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from sparql2xq.base.files import note_read
from sparql2xq.base.names import Name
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
from sparql2xq.execution.shards.shards import Finding, Inspector, Shard

Item = TypeVar("Item")

_MOST_FILES_IN_A_SHARD = 5000


@dataclass(frozen=True, slots=True)
class _Entry:
    finding: Finding
    stamp: Stamp
    was_usable: bool
    """This version of the file, or an earlier one."""

    def is_current(self, source: Source) -> bool:
        return source == self.finding.source and all(each.renewed() for each in (self.stamp, *self.finding.dtd_stamps))


@dataclass(frozen=True)
class Inventory:
    inspector: Inspector
    check: RootCheck
    entries: tuple[_Entry, ...] = ()

    def updated(self, sources: Sequence[Source], job: Job) -> Inventory:
        """Look over the files that are new or have changed. A bad one is left out."""
        known = {entry.finding.source.path: entry for entry in self.entries}
        stale = [each for each in sources if each.path not in known or not known[each.path].is_current(each)]
        stamps = {source.path: Stamp.of(source.location) for source in stale}
        for finding in self._inspected(stale, job):
            path = finding.source.path
            for stamp in finding.dtd_stamps:
                note_read(stamp.path)  # A cluster's workers do not know what is to be written here.
            was_usable = known[path].was_usable if finding.fault and path in known else not finding.fault
            known[path] = _Entry(finding, stamps[path], was_usable and self._fits(finding))
        entries = tuple(known[source.path] for source in sources)
        self.inspector.keep_copies_for(entry.finding for entry in entries)
        return replace(self, entries=entries)

    def _inspected(self, sources: Sequence[Source], job: Job) -> list[Finding]:
        sizes = {source.path: unpacked_size(source) for source in sources}
        groups = list(self._grouped(sources, lambda source: sizes[source.path]))
        weights = [sum(sizes[source.path] for source in group) for group in groups]
        inspect = partial(self.inspector.inspect, root_check=self.check)
        findings = [each for group in job.each(inspect, groups, weights) for each in group]
        runs = [run for finding in findings if self._fits(finding) for run in finding.runs]
        faults: dict[str, DocumentError] = {}
        for run, fault in zip(runs, job.each(self.inspector.check, runs, [run.size for run in runs]), strict=True):
            if fault:
                faults.setdefault(run.sources[0].iri, fault)
        return [replace(each, fault=each.fault or faults.get(each.source.iri)) for each in findings]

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
        faults = (entry.finding.fault for entry in self.entries if entry.was_usable)
        return [] if self.inspector.may_skip else list(filter(None, faults))

    @property
    def usable(self) -> list[Finding]:
        included = self._accounts().included
        return [finding for finding in self._readable() if finding.source not in included]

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
        return frozenset(finding.root.name for finding in self.usable if finding.runs and finding.root)

    def shards(self, is_cut: bool) -> list[Shard]:
        runs = [run for finding in self.usable if is_cut for run in finding.runs]
        whole = [finding for finding in self.usable if not (is_cut and finding.runs)]
        return runs + [as_shard(group) for group in self._grouped(whole, lambda finding: finding.size)]

    def _readable(self) -> list[Finding]:
        return [entry.finding for entry in self.entries if not entry.finding.fault and self._fits(entry.finding)]

    def _accounts(self) -> Accounts:
        findings = (entry.finding for entry in self.entries if not entry.finding.fault)
        return Accounts((each.source, each.account if self._fits(each) else Account()) for each in findings)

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

    def _fits(self, finding: Finding) -> bool:
        return finding.misfit is None or finding.misfit.payload is not None

    def _faults(self) -> list[tuple[Source, DocumentError]]:
        findings = (entry.finding for entry in self.entries)
        return [(each.source, each.fault) for each in findings if each.fault and self._fits(each)]

    def _misfits(self) -> list[Misfit]:
        return [entry.finding.misfit for entry in self.entries if entry.finding.misfit]


def as_shard(findings: Sequence[Finding]) -> Shard:
    return Shard(tuple(finding.source for finding in findings), sum(finding.size for finding in findings))
