"""Rows as XML, with a mapping and patterns that give them back, so that a stage is compiled like any other query.

A row is an element, and a cell an attribute whose name tells the column and the kind of term. The mapping has just
the kinds that occur, so the XQuery is as simple as the rows allow.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import TextIO, TypeVar

from sparql2xq.base.names import Name
from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import RDF_TYPE, XSD, BlankNode, Iri
from sparql2xq.compiler.plan import (
    Bgp,
    Derivation,
    Fact,
    Fixpoint,
    Input,
    LeftJoin,
    Match,
    Node,
    Values,
    with_derivations,
    with_parts,
)
from sparql2xq.execution.shards.blocks import Block
from sparql2xq.execution.shards.tables import Table, Unsplittable
from sparql2xq.mapping import model as m
from sparql2xq.syntax.sparql.algebra import Variable

_Slot = TypeVar("_Slot")
_VOCABULARY = "urn:sparql2xq:rows#"
_FROM_A_LABEL = "_g"
"""How the compiler starts a blank node that a mapping makes of a label."""
_MOST_NAMED_DATATYPES = 4
_TEXT = m.LiteralRule(canonical=False)
_NO_IRI = lazy_regex(r'^(?![a-zA-Z][a-zA-Z0-9+.\-]*:)|[ \t\r\n<>"{}|\\^`]')
_LANGUAGE = lazy_regex(r"[a-z]{1,8}(-[a-z0-9]{1,8})*")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"})
_NEEDS_ESCAPE = lazy_regex(r'[&<"\t\n\r]')


def as_read(term: _Slot) -> _Slot | BlankNode:
    """A constant, as the term that it is in a stage."""
    return BlankNode(_FROM_A_LABEL[1:] + term.label) if isinstance(term, BlankNode) else term


def _fact_as_read(fact: Fact) -> Fact:
    return Fact(fact.relation, tuple(map(as_read, fact.slots)))


def _derivation_as_read(derivation: Derivation) -> Derivation:
    steps = tuple(_fact_as_read(step) if isinstance(step, Fact) else step for step in derivation.steps)
    return Derivation(_fact_as_read(derivation.head), steps)


def as_written(task: str, blank: str) -> str:
    """A stage's blank node as a cell. Those that the task has made itself get labels that no other task gives."""
    return "_" + blank.removeprefix(_FROM_A_LABEL) if blank.startswith(_FROM_A_LABEL) else f"_{task}{blank}"


class _Column:
    def __init__(self, index: int) -> None:
        self._index = index
        self._datatypes: dict[str, str] = {}
        self.values: dict[str, m.Value] = {}
        """By the name of the attribute that they are read from."""
        self.is_optional = False

    def attributes(self, cell: str) -> str:
        if not cell:
            self.is_optional = True
            return ""
        kind, text = cell[0], cell[1:]
        if kind == '"':
            return self._attribute("s", text)
        if kind == "_":
            return self._attribute("b", text)
        if kind == "<":
            return self._attribute("i", _checked_iri(text))
        tag, _, text = text.partition(" ")
        if kind == "@":
            if not _LANGUAGE.fullmatch(tag):
                raise Unsplittable(f"@{tag} is no well-formed language tag, so it cannot pass between shards")
            return f'{self._attribute("l", text)} of{self._index}="{tag}"'
        datatype = XSD + tag if kind == "#" else tag
        if datatype not in self._datatypes and len(self._datatypes) < _MOST_NAMED_DATATYPES:
            name = self._datatypes[datatype] = f"d{len(self._datatypes)}-"
            rule = m.LiteralRule(datatype=datatype, canonical=False)
            self.values[name] = m.LiteralValue(m.XPath(f"@{name}{self._index}"), rule)
        if name := self._datatypes.get(datatype, ""):
            return self._attribute(name, text)
        return f'{self._attribute("t", text)} of{self._index}="{_escaped(_checked_iri(datatype))}"'

    def _attribute(self, name: str, text: str) -> str:
        if name not in self.values:
            own, other = m.XPath(f"@{name}{self._index}"), m.XPath(f"@of{self._index}")
            kinds: dict[str, m.Value] = {
                "s": m.LiteralValue(own, _TEXT),
                "b": m.BlankValue(own, per_document=False),
                "i": m.IriValue(own),
                "l": m.LiteralValue(own, _TEXT, language=other),
                "t": m.LiteralValue(own, _TEXT, datatype=other),
            }
            self.values[name] = kinds[name]
        return f' {name}{self._index}="{_escaped(text)}"'


def _escaped(text: str) -> str:
    return text.translate(_ESCAPES) if _NEEDS_ESCAPE.search(text) else text


def _checked_iri(iri: str) -> str:
    if _NO_IRI.search(iri):
        raise Unsplittable(f"<{iri}> is no absolute IRI, so it cannot pass between shards")
    return iri


class RowDocument:
    """Write it first: the mapping and the patterns depend on what the rows hold."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables = {table.number: table for table in tables}
        self._columns = {table.number: [_Column(index) for index, _ in enumerate(table.columns)] for table in tables}
        self._filled: set[int] = set()
        self._row_numbers = count(1)

    def write(self, blocks: Iterable[Block], stream: TextIO) -> None:
        stream.write("<rows>")
        for block in blocks:
            number, cells = block.header.table, block.cells()
            self._filled.add(number)
            columns = [
                map(column.attributes, cells[index :: block.width])
                for index, column in enumerate(self._columns[number])
            ]
            rows = map("".join, zip(*columns, strict=True)) if columns else cells
            stream.write(f"<t{number}" + f"/><t{number}".join(rows) + "/>")
        stream.write("</rows>")

    def model(self) -> m.MappingModel:
        places = [self._place(self._tables[number]) for number in sorted(self._filled)]
        root = m.Place("rows", edges=tuple(m.Edge("child", Name("", place.name), place.name) for place in places))
        document = m.Place(m.DOCUMENT, edges=(m.Edge("child", Name("", "rows"), "rows"),))
        has_graphs = any(table.graph for table in self._tables.values())
        # In an exhaustive mapping the document would be a named graph.
        return m.MappingModel({place.name: place for place in (document, root, *places)}, exhaustive=not has_graphs)

    def _place(self, table: Table) -> m.Place:
        columns = dict(zip(table.columns, self._columns[table.number], strict=True))
        names = tuple(columns.pop(table.graph).values.values()) if table.graph else ()
        graphs: tuple[m.Value, ...] | None = names or None
        if not names and any(each.graph for each in self._tables.values()):
            graphs = (m.Constant(Iri(m.DEFAULT_GRAPH)),)
        assertions = [m.Assertion((m.Constant(Iri(RDF_TYPE)),), (m.Constant(_class_of(table)),), graphs)]
        assertions += (
            m.Assertion((m.Constant(_property_of(table, variable)),), tuple(column.values.values()), graphs)
            for variable, column in columns.items()
        )
        return m.Place(f"t{table.number}", assertions=tuple(assertions), graph_names=names)

    def pattern(self, pattern: Node) -> Node:
        """The stage's pattern, with triple patterns in the place of its tables."""
        match pattern:
            case Input(number):
                return self._rows_of(self._tables[number])
            case Values(variables, rows):
                return Values(variables, tuple(tuple(map(as_read, row)) for row in rows))
            case Fixpoint(goal):
                pattern = with_derivations(replace(pattern, goal=_fact_as_read(goal)), _derivation_as_read)
        return with_parts(pattern, self.pattern)

    def _rows_of(self, table: Table) -> Node:
        if table.number not in self._filled:
            return Values(table.placeholder.variables, ())
        row = Variable(f"....row{next(self._row_numbers)}")
        cells = [
            (Match(row, _property_of(table, variable), variable), column.is_optional)
            for variable, column in zip(table.columns, self._columns[table.number], strict=True)
            if variable != table.graph
        ]
        required = tuple(triple for triple, is_optional in cells if not is_optional)
        rows: Node = Bgp(required or (Match(row, Iri(RDF_TYPE), _class_of(table)),))
        for triple, is_optional in cells:
            rows = LeftJoin(rows, Bgp((triple,))) if is_optional else rows
        return rows


def _class_of(table: Table) -> Iri:
    return Iri(f"{_VOCABULARY}t{table.number}")


def _property_of(table: Table, column: Variable) -> Iri:
    return Iri(f"{_VOCABULARY}t{table.number}c{table.columns.index(column)}")
