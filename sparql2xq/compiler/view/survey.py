"""Facts about the documents in a store. Each is measured by a small XQuery when it is first needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from sparql2xq.mapping.names import XSI, Name
from sparql2xq.terms import Literal, from_tagged
from sparql2xq.xquery import syntax as xq
from sparql2xq.xquery.module import Module
from sparql2xq.xquery.program import Output, Program

XSI_TYPE = Name(XSI, "type")
NO_NAME = Name("", "")
"""Stands for the document node, as a parent."""

_MOST_TEXTS_READ = 50_000
_LONGEST_ODD_TEXT = 500
_NAME_CELLS = "(string(namespace-uri-from-QName(.)), $separator, local-name-from-QName(.), $separator)"


class Survey:
    def __init__(self, run: Callable[[Program], Output], document_count: int) -> None:
        self._run = run
        self.document_count = document_count
        self._counts: dict[tuple[Name, str], int] = {}
        self._answers: dict[object, bool] = {}

    @cached_property
    def attributes(self) -> frozenset[Name]:
        return frozenset(self._names(f"distinct-values($documents ! descendant::* ! @* ! node-name()) ! {_NAME_CELLS}"))

    @cached_property
    def xsi_types(self) -> frozenset[Name]:
        if XSI_TYPE not in self.attributes:
            return frozenset()
        typed = f"descendant::*[@Q{{{XSI}}}type]"
        return frozenset(self._names(f"distinct-values($documents ! {typed} ! local:xsi-type(.)) ! {_NAME_CELLS}"))

    @cached_property
    def roots(self) -> frozenset[Name]:
        return frozenset(self._names(f"distinct-values($documents ! * ! node-name()) ! {_NAME_CELLS}"))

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

    def repeats(self, name: Name) -> bool:
        """Whether some element has two children of this name."""
        return self._some(name, "child", "following-sibling::{name}")

    def has_stray_space(self, name: Name, axis: str) -> bool:
        """Whether collapsing white space would change the text of some element or attribute of this name."""
        return self._some(name, axis, "string() ne normalize-space()")

    def has_ill_typed(self, name: Name, axis: str, type_name: str) -> bool:
        return self._some(name, axis, f"not(. castable as xs:{type_name})")

    def has_uncanonical(self, name: Name, axis: str, type_name: str) -> bool:
        """Whether some text of this name, all of which are well-typed, is not written as XPath would write it."""
        return self._some(name, axis, f"string() ne string(xs:{type_name}(.))")

    def has_equals(self, name: Name, axis: str) -> bool:
        """Whether two elements or attributes of this name have the same text."""

        def measure() -> bool:
            module = Module({})
            nodes = _all_named(module, name, axis)
            return self.holds(module, f"count(distinct-values({nodes} ! string())) lt count({nodes})")

        return self.remembered((name, axis, "equals"), measure)

    def has_markup(self, name: Name) -> bool:
        """Whether the text of some element of this name is not simply its one text node."""
        return self._some(name, "child", "node()[2] or *")

    def has_lists(self, name: Name, axis: str) -> bool:
        """Whether some text of this name is anything but one token."""
        return self._some(name, axis, 'not(matches(., "^\\S+$"))')

    def odd_texts(self, module: Module, terms: str) -> list[Literal]:
        """The short strings that have a language or stray white space, among the first terms that the code gives.

        A database finds one value by its index, and must not be read whole to explain why it did not.
        """
        body = f"""
            for $term in subsequence({xq.operand(terms)}, 1, {_MOST_TEXTS_READ})
            where if ($term instance of xs:string) then $term ne normalize-space($term)
              else $term instance of xs:untypedAtomic and starts-with($term, "@")
            where string-length($term) le {_LONGEST_ODD_TEXT}
            return (if ($term instance of xs:string) then '"' else (), string($term), $separator)
            """
        found = map(from_tagged, self._cells(module.program(body, keep_indexes=False)))
        return [each for each in found if isinstance(each, Literal)]

    @cached_property
    def is_cut(self) -> bool:
        """Whether the one document is a later part of a larger one."""
        return self.holds(Module({}), "$skipped-records ne 0")

    def holds(self, module: Module, test: str) -> bool:
        return self._cells(module.program(f"{xq.call('boolean', test)}, $separator", keep_indexes=False)) == ["true"]

    def remembered(self, question: object, measure: Callable[[], bool]) -> bool:
        if question not in self._answers:
            self._answers[question] = measure()
        return self._answers[question]

    def count(self, name: Name, axis: str) -> int:
        if (name, axis) not in self._counts:
            module = Module({})
            body = f"count({_all_named(module, name, axis)}), $separator"
            self._counts[name, axis] = int(*self._cells(module.program(body, keep_indexes=False)))
        return self._counts[name, axis]

    def _some(self, name: Name, axis: str, test: str) -> bool:
        def measure() -> bool:
            module = Module({})
            return self.holds(
                module, f"exists({_all_named(module, name, axis)}[{test.format(name=_qname(module, name))}])"
            )

        return self.remembered((name, axis, test), measure)

    def _names(self, body: str) -> list[Name]:
        cells = self._cells(Module({}).program(body, keep_indexes=False))
        return [Name(*pair) for pair in zip(cells[::2], cells[1::2], strict=True)]

    def _cells(self, program: Program) -> list[str]:
        output = self._run(program)
        return "".join(output.chunks()).split(output.separator)[:-1]


def _qname(module: Module, name: Name) -> str:
    return f"{module.prefix_for(name.namespace)}:{name.local}" if name.namespace else name.local


def _all_named(module: Module, name: Name, axis: str) -> str:
    return f"$documents ! descendant::{'' if axis == 'child' else '* ! @'}{_qname(module, name)}"
