"""What the documents in a store hold of a mapping."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from sparql2xq.compiler.view.layout import Layout
from sparql2xq.compiler.view.pruning import pruned_layout
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.compiler.view.survey import Survey
from sparql2xq.xquery.program import Output, Program


class Present:
    """True until the documents change."""

    def __init__(self, whole: Layout, run: Callable[[Program], Output], document_iris: frozenset[str]) -> None:
        self._whole = whole
        self._run = run
        self.document_iris = document_iris

    @cached_property
    def survey(self) -> Survey:
        return Survey(self._run, len(self.document_iris))

    @cached_property
    def sources(self) -> Sources:
        return Sources(pruned_layout(self._whole, self.survey))
