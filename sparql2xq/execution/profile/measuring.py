"""What the documents in a store are like. Each fact is measured by a small XQuery when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import TypeVar

from sparql2xq.base.names import Name
from sparql2xq.compiler import Layout, Statistics, View
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.profile.pruning import pruned_layout
from sparql2xq.syntax.xquery.program import Output, Program, cells_of

Built = TypeVar("Built")


class Profile:
    """True until the documents change. With `is_cut`, the one document is a later part of a larger one."""

    def __init__(
        self, whole: Layout, run: Callable[[Program], Output], document_iris: Iterable[str], is_cut: bool = False
    ) -> None:
        self._whole = whole
        self._run = run
        self._is_cut = is_cut
        self._known: dict[Hashable, int] = {}
        self.document_iris = frozenset(document_iris)
        self.outline = Outline(self.cells, len(self.document_iris))

    @cached_property
    def view(self) -> View:
        """The mapping, cut down to what the documents hold."""
        return View(pruned_layout(self._whole, self.outline), self.document_iris, is_pruned=True)

    @property
    def roots(self) -> frozenset[Name]:
        return self.outline.roots

    def settled(self, build: Callable[[Statistics], Built]) -> Built:
        """What `build` gives once all that it assumes is true. Each round measures more, so this ends."""
        while True:
            built = build(statistics := Statistics(self._known, self._is_cut))
            refuted: set[Hashable] = set()
            for question, each in sorted(statistics.assumed.items(), key=lambda item: item[1].topic is None):
                if not (refuted - {None} if each.topic is None else each.topic in refuted):
                    self._known[question] = self._number(each.test())
                    if self._known[question] != each.value:
                        refuted.add(each.topic)
            if not refuted:
                return built

    def cells(self, program: Program) -> list[str]:
        return cells_of(self._run(program))

    def _number(self, program: Program) -> int:
        [cell] = self.cells(program)
        return cell == "true" if cell in ("true", "false") else int(cell)
