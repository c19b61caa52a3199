"""Which names the documents have, and under which parents."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from sparql2xq.base.names import XSI, Name
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program

_XSI_TYPE = Name(XSI, "type")
NO_NAME = Name("", "")
"""Stands for the document node, as a parent."""

_NAME_CELLS = "(string(namespace-uri-from-QName(.)), $separator, local-name-from-QName(.), $separator)"


class Outline:
    def __init__(self, cells: Callable[[Program], list[str]], document_count: int) -> None:
        self._cells = cells
        self.document_count = document_count

    @cached_property
    def attributes(self) -> frozenset[Name]:
        return frozenset(self._names(f"distinct-values($documents ! descendant::* ! @* ! node-name()) ! {_NAME_CELLS}"))

    @cached_property
    def xsi_types(self) -> frozenset[Name]:
        if _XSI_TYPE not in self.attributes:
            return frozenset()
        typed = f"descendant::*[@Q{{{XSI}}}type]"
        return frozenset(self._names(f"distinct-values($documents ! {typed} ! local:xsi-type(.)) ! {_NAME_CELLS}"))

    @cached_property
    def roots(self) -> frozenset[Name]:
        return frozenset(self._names(f"distinct-values($documents ! * ! node-name()) ! {_NAME_CELLS}"))

    @property
    def knows_children(self) -> bool:
        return "children" in vars(self)

    @cached_property
    def children(self) -> dict[Name, frozenset[Name]]:
        """For each element name, the names of the children that elements of this name have."""
        names = self._names(
            f"""
            distinct-values($documents ! * ! node-name()) ! ($separator, $separator, {_NAME_CELLS}),
            for $parent in $documents ! descendant::*[*]
            group by $name := node-name($parent)
            for $child in distinct-values($parent ! * ! node-name())
            return ($name, $child) ! {_NAME_CELLS}
            """
        )
        children: dict[Name, set[Name]] = {}
        for parent, child in zip(names[::2], names[1::2], strict=True):
            children.setdefault(parent, set()).add(child)
        return {parent: frozenset(names) for parent, names in children.items()}

    def _names(self, body: str) -> list[Name]:
        cells = self._cells(Module({}).program(body, keep_indexes=False))
        return [Name(*pair) for pair in zip(cells[::2], cells[1::2], strict=True)]
