"""Writing the SPARQL for a table of records.

The data is asked which paths repeat. So a query is as short as the data allows, yet it multiplies no row and merges
no values.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import takewhile
from typing import Literal as OneOf

from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.terms import DECIMAL, STANDARD_PREFIXES, Iri, Literal, Term
from sparql2xq.errors import QueryError
from sparql2xq.reports.vocabulary.columns import ALL_TEXT, KIND
from sparql2xq.reports.vocabulary.sampling import Ask, Path, Step
from sparql2xq.reports.vocabulary.variables import variable_name
from sparql2xq.syntax.sparql.printer import format_term

_RECORD = "?record"
_RESERVED = ("record", "count", "earlier")
_COUNTS = "(COUNT(*) AS ?n) (COUNT(DISTINCT ?from) AS ?m)"
_NUMBERS = r"""SELECT (SUM(IF(isNumeric(?v), 0, 1)) AS ?texts) (COUNT(xsd:decimal(?v)) AS ?decimals)
  (COUNT(?double) AS ?doubles) (SUM(IF(?other = "", 0, 1)) AS ?others) (MAX(?other) AS ?example) {{
  {} BIND(xsd:double(?v) AS ?double)
  BIND(IF(!BOUND(?double) && isLiteral(?v) && REGEX(STR(?v), "\\S"), SUBSTR(STR(?v), 1, 40), "") AS ?other) }}"""
_FIRST = " {| sx:index 1 |}"


@dataclass(frozen=True)
class Field:
    """A column, with what is asked of it."""

    path: Path
    many: OneOf["first", "all", "count"] = "first"
    """What a cell shows of several values."""
    reading: OneOf["text", "number", "date"] = "text"
    among: tuple[Term | None, ...] = ()
    """The values to keep. None stands for an empty cell."""
    low: str = ""
    high: str = ""
    part: str = ""
    role: OneOf["group", "sum"] | None = None
    order: OneOf["up", "down"] | None = None

    @property
    def is_tested(self) -> bool:
        return bool(self.among or self.low or self.high or self.part)


@dataclass(frozen=True)
class Table:
    """Of the nodes of class `of`; or, with `shared`, of their children that have this property."""

    of: str
    shared: str | None = None
    fields: tuple[Field, ...] = ()
    each: Path = ()
    """Each value of this path has a row. There is only one such path, since two would multiply each other."""
    limit: int | None = None


class _Spread(NamedTuple):
    """What a path gives, from all the nodes that it starts at."""

    rows: int
    starts: int
    """Those that have any value."""
    pieces: int
    """The rows that have a reifier."""
    distinct_pieces: int
    links: int
    """The rows whose reifier is not their value's own element."""

    @property
    def repeats(self) -> bool:
        return self.rows > self.starts


class _Numbers(NamedTuple):
    """How to read a column's values as numbers, and those that are none though they are not blank."""

    cast: str
    others: int
    example: str


class TableWriter:
    """Positions are those of the whole documents, so `sx:index` cannot tell the first where some `may_be_hidden`."""

    def __init__(self, table: Table, prefixes: Mapping[str, str], ask: Ask, may_be_hidden: bool) -> None:
        self._table, self._prefixes, self._may_be_hidden = table, {**STANDARD_PREFIXES, **prefixes}, may_be_hidden
        self._ask = cache(lambda query: [tuple(row) for row in ask(query)])
        self.names: list[str] = []
        """Of the columns' variables."""
        for field in table.fields:
            self.names.append(variable_name(field.path, [*_RESERVED, *self.names], "count" * (field.many == "count")))
        each = table.each
        forks = [end for end in range(1, len(each) + 1) if self._spread(each[: end - 1], each[end - 1 : end]).repeats]
        self._nodes: dict[int, str] = {}
        for end in forks:
            self._nodes[end] = variable_name(each[:end], [*_RESERVED, *self.names, *self._nodes.values()], "node")
        self.depths = [max((end for end in forks if f.path[:end] == each[:end]), default=0) for f in table.fields]
        """How many steps of each column's path lead to the node that its row stands for."""

    def repeats(self, index: int) -> bool:
        """Whether a row can have several values of this column."""
        path, depth = self._table.fields[index].path, self.depths[index]
        return path not in (KIND, ALL_TEXT) and depth < len(path) and self._spread(path[:depth], path[depth:]).repeats

    def query(self) -> str:
        table, named = self._table, list(zip(self._table.fields, self.names, self.depths, strict=True))
        order = [
            (self._sort_key(index), field.order)
            for index, field in enumerate(table.fields)
            if field.order and (field.role or not self._is_summary)
        ]
        if not self._is_summary:
            head, lines, ending = [f"?{name}" for name in self.names] or [_RECORD], self._lines(), []
        else:
            keys = [f"?{name}" for field, name, _ in named if field.role == "group"]
            sums = {f"?{name}": index for index, (field, name, _) in enumerate(named) if field.role == "sum"}
            head = [*keys, "(COUNT(*) AS ?count)", *(f"({self._sum(sums[each])} AS {each}_sum)" for each in sums)]
            lines, ending = self._once_each(keys, sums), [f"GROUP BY {' '.join(keys)}"] * bool(keys)
            order = order or [(f"{next(iter(sums))}_sum" if sums else "?count", "down")] * bool(keys)
        if order:
            ending.append("ORDER BY " + " ".join(key if way == "up" else f"DESC({key})" for key, way in order))
        ending += [f"LIMIT {table.limit}"] * (table.limit is not None)
        return "\n".join([f"SELECT {' '.join(head)} {{", *_indented(lines), "}", *ending])

    def by_year(self, is_typed: bool) -> str:
        """A query that counts the rows by the first column, which holds dates."""
        year = f"YEAR(?{self.names[0]})" if is_typed else f"xsd:integer(SUBSTR(STR(?{self.names[0]}), 1, 4))"
        name = "?its_year" if self.names[0] == "year" else "?year"
        lines = [f"SELECT {name} (COUNT(*) AS ?count) {{", *_indented(self._lines()), "}"]
        return "\n".join([*lines, f"GROUP BY ({year} AS {name})", f"ORDER BY {name}"])

    def doubts(self) -> list[str]:
        """What the query passes over in silence."""
        fields = self._table.fields
        summed = ((self.names[at], self._numbers(at)) for at, field in enumerate(fields) if field.role == "sum")
        once = "A record or an element with several rows in one group is counted and added once there."
        return [once] * (self._summed_depth() is not None) + [
            f'The sum of {name} leaves out what is no number, such as "{example}". The data has {others:,} of these.'
            for name, (_, others, example) in summed
            if others
        ]

    def records(self) -> str:
        """A pattern that binds `?record` to each record that passes the filters, maybe several times."""
        return "\n".join(self._lines([index for index, field in enumerate(self._table.fields) if field.is_tested]))

    def frequencies(self, index: int) -> str:
        """A query for the values of a column, the commonest first, in the rows that pass the other filters."""
        fields = [replace(field, role=None, order=None) for field in self._table.fields]
        own = fields[index]
        fields[index] = Field(own.path, own.many, role="group")
        each = own.path if self._shows(index) == "all" else self._table.each
        table = replace(self._table, fields=tuple(fields), each=each, limit=None)
        return TableWriter(table, self._prefixes, self._ask, self._may_be_hidden).query()

    @property
    def _is_summary(self) -> bool:
        return any(field.role for field in self._table.fields)

    @property
    def _used(self) -> list[int]:
        fields = self._table.fields
        return [index for index, each in enumerate(fields) if each.role or each.is_tested or not self._is_summary]

    def _shows(self, index: int) -> str:
        many = self._table.fields[index].many
        return many if many == "count" or self.repeats(index) else "first"

    def _sort_key(self, index: int) -> str:
        field, name = self._table.fields[index], f"?{self.names[index]}"
        if field.role == "sum":
            return f"{name}_sum"
        return self._as_number(index, name) if field.reading == "number" and self._shows(index) != "all" else name

    def _sum(self, index: int) -> str:
        name = f"?{self.names[index]}"
        return f"SUM(COALESCE({name if self._shows(index) == 'all' else self._as_number(index, name)}, 0))"

    def _once_each(self, keys: Sequence[str], sums: Mapping[str, int]) -> list[str]:
        if (depth := self._summed_depth()) is None:
            return self._lines()
        way = sorted({0, *(self.depths[index] for index in self._used if self.depths[index] <= depth)})
        once = " ".join(dict.fromkeys([*map(self._node, way), *keys, *sums]))
        return [f"SELECT DISTINCT {once} {{", *_indented(self._lines()), "}"]

    def _summed_depth(self) -> int | None:
        """That of summed values which stand in several rows. Each must go into the sum of a group once."""
        depths = {depth for depth, field in zip(self.depths, self._table.fields, strict=True) if field.role == "sum"}
        if len(depths) > 1:
            cause = "one of these values stands in several rows, and would be added once for each"
            raise QueryError(cause, hint="Sum them one at a time, or show all values in one cell.")
        return next((each for each in depths if each < max(self.depths[index] for index in self._used)), None)

    def _lines(self, used: Sequence[int] | None = None) -> list[str]:
        used = self._used if used is None else used
        tests = [f"FILTER({test})" for index in used for test in self._tests(index)]
        lines = list(self._below(0, used))
        # A column may ask for what all the records share.
        shared = self._table.shared and f"OPTIONAL {{ {_RECORD} {self._show(self._table.shared)} ?"
        if own := next((line for line in lines if shared and line.startswith(shared) and line.count(" ") == 5), None):
            return [self._start(own.split()[-2]), *(line for line in lines if line != own), *tests]
        return [self._start(), *lines, *tests]

    def _start(self, value: str = "[]") -> str:
        of, shared = self._table.of, self._table.shared
        if shared is None:
            return f"{_RECORD} a {self._show(of)} ."
        return f"[] a {self._show(of)} ; sx:child {_RECORD} . {_RECORD} {self._show(shared)} {value} ."

    def _below(self, depth: int, used: Sequence[int]) -> Iterator[str]:
        """The columns of the node at this depth, and then the deeper ones."""
        fields, each = self._table.fields, self._table.each
        for index in used:
            if self.depths[index] == depth < len(fields[index].path):
                yield from self._column(index)
        if deeper := [index for index in used if self.depths[index] > depth]:
            end = min(self.depths[index] for index in deeper)
            is_value = any(fields[index].path == each[:end] for index in deeper)
            step = self._each_value(each[:depth], each[depth:end], self._node(depth), self._node(end), is_value)
            lines = [step, *self._below(end, deeper)]
            # A node with just one value, of which nothing else is asked, needs no variable.
            only, name = fields[deeper[0]], f"?{self.names[deeper[0]]}"
            if not (deeper[1:] or is_value or self._shows(deeper[0]) != "first" or self.repeats(deeper[0])):
                nodes, values = (self._spread(each[:depth], way[depth:]) for way in (each[:end], only.path))
                if nodes.rows == values.rows:
                    lines = [self._pattern(self._node(depth), only.path[depth:], name)]
            yield from _optional(lines, any(_needs_value(fields[index]) for index in deeper))

    def _node(self, depth: int) -> str:
        path = self._table.each[:depth]
        own = (name for field, name in zip(self._table.fields, self.names, strict=True) if field.path == path)
        return f"?{next(own, None) or self._nodes[depth]}" if depth else _RECORD

    def _column(self, index: int) -> list[str]:
        field, depth, name = self._table.fields[index], self.depths[index], f"?{self.names[index]}"
        before, path, node, value = field.path[:depth], field.path[depth:], self._node(depth), f"{name}_value"
        if (shows := self._shows(index)) == "first":
            return _optional(self._first(index), _needs_value(field) or field.path in (KIND, ALL_TEXT))
        values = self._each_value(before, path, node, value)
        if shows == "count":
            counted = _grouped(node, f"COUNT(*) AS {name}_found", values)
            return [*_optional(counted), f"BIND(COALESCE({name}_found, 0) AS {name})"]
        if field.role != "sum":
            return _optional(_grouped(node, f'GROUP_CONCAT({value}; SEPARATOR="; ") AS {name}', values))
        read, test = self._as_number(index, value), self._test(index, value)
        total = f"SUM({value if read == value else f'COALESCE({read}, 0)'}) AS {name}"
        return _optional(_grouped(node, total, f"{values} FILTER({test})" if test else values))

    def _first(self, index: int) -> list[str]:
        """The shortest pattern that the data shows to be exact."""
        field, depth, name = self._table.fields[index], self.depths[index], f"?{self.names[index]}"
        before, path, node = field.path[:depth], field.path[depth:], self._node(depth)
        if not self.repeats(index):
            return [self._pattern(node, path, name)]
        spread = self._spread(before, path)
        if spread.pieces < spread.rows:
            # What no XML stands for has no order.
            return _grouped(node, f"MIN({name}_value) AS {name}", self._pattern(node, path, f"{name}_value"))
        if not self._may_be_hidden and "|" not in path[0].iri:
            steps = range(len(path))
            firsts = {at: _FIRST for at in steps if self._spread(before + path[:at], path[at : at + 1]).repeats}
            body = f"{self._starts(before)} {self._pattern('?from', path, '?to', firsts)}"
            [found] = self._ask(f"SELECT {_COUNTS} {{ {body} }}")
            if {int(each) for each in found} == {spread.starts}:
                return [self._pattern(node, path, name, firsts)]
        # Links may reach one element in several ways, and a mapping may read several values from one.
        has_ties = spread.distinct_pieces < spread.rows
        last, value = len(path) - 1, f"{name}_value" if has_ties else name
        # The first link counts, wherever in the document it leads.
        links = [at for at in range(last) if self._spread(before + path[:at], path[at : at + 1]).links]
        own, other = ({at: f"{stem}{at}" for at in links} | {last: stem} for stem in (f"{name}_at", "?earlier"))
        lines = [
            self._pattern(node, path, value, {at: f" ~ {each}" for at, each in own.items()}),
            f"FILTER NOT EXISTS {{ {self._pattern(node, path, '[]', {at: f' ~ {e}' for at, e in other.items()})}",
            f"  FILTER({_order_of(other.values())} < {_order_of(own.values())}) }}",
        ]
        if has_ties:
            return [f"SELECT {node} (MIN({value}) AS {name}) {{", *_indented(lines), f"}} GROUP BY {node}"]
        return lines

    def _each_value(self, before: Path, path: Path, node: str, value: str, is_value: bool = True) -> str:
        """Equal literals are one triple, unless the pattern names their elements."""
        last = self._spread(before + path[:-1], path[-1:]) if is_value else None
        is_named = last is not None and last.repeats and last.pieces == last.rows
        return self._pattern(node, path, value, {len(path) - 1: f" ~ {value}_at"} if is_named else None)

    def _tests(self, index: int) -> list[str]:
        field, depth, name = self._table.fields[index], self.depths[index], f"?{self.names[index]}"
        if self._shows(index) == "all":
            values = self._pattern(self._node(depth), field.path[depth:], f"{name}_any")
            test = self._test(index, f"{name}_any")
            test, lacks = test and f"EXISTS {{ {values} FILTER({test}) }}", f"NOT EXISTS {{ {values} }}"
        else:
            test, lacks = self._test(index, name), f"!BOUND({name})"
        either = [lacks] * (None in field.among) + [test] * bool(test)
        return [" || ".join(either)] * bool(either)

    def _test(self, index: int, value: str) -> str:
        """Of one value."""
        field, tests = self._table.fields[index], []
        if among := [format_term(term, self._prefixes) for term in field.among if term is not None]:
            tests.append(f"{value} = {among[0]}" if len(among) == 1 else f"{value} IN ({', '.join(among)})")
        if field.reading == "date":
            tests += [f"sx:start({value}) >= sx:start({self._text(field.low)})"] * bool(field.low)
            tests += [f"sx:start({value}) < sx:end({self._text(field.high)})"] * bool(field.high)
        else:
            bounds = ((">=", field.low), ("<=", field.high))
            tests += [f"{self._as_number(index, value)} {sign} {self._number(end)}" for sign, end in bounds if end]
        tests += [f"CONTAINS(LCASE(STR({value})), {self._text(field.part.lower())})"] * bool(field.part)
        return " && ".join(tests)

    def _as_number(self, index: int, value: str) -> str:
        return f"{cast}({value})" if (cast := self._numbers(index).cast) else value

    def _numbers(self, index: int) -> _Numbers:
        if (field := self._table.fields[index]).many == "count":
            return _Numbers("", 0, "")
        values = f"{self._start()} {self._pattern(_RECORD, field.path, '?v')}"
        [(texts, decimals, doubles, others, example)] = self._ask(_NUMBERS.format(values))
        cast = "xsd:double" if int(doubles) > int(decimals) else "xsd:decimal"
        return _Numbers(cast if int(texts) else "", int(others), str(example))

    def _spread(self, before: Path, path: Path) -> _Spread:
        way = self._pattern("?from", path[:-1], "?last") + " ." if path[1:] else ""
        last = "?last" if way else "?from"
        pieces = "" if "|" in path[-1].iri else f"OPTIONAL {{ {last} {self._show(path[-1].iri)} ?to ~ ?e }}"
        query = f"""SELECT {_COUNTS} (COUNT(?e) AS ?k) (COUNT(DISTINCT ?e) AS ?l)
  (SUM(IF(BOUND(?e) && isIRI(?to) && ?e != ?to, 1, 0)) AS ?links) {{
  {self._starts(before)} {way} {self._pattern(last, path[-1:], "?to")}
  {pieces} }}"""
        [found] = self._ask(query)
        return _Spread(*map(int, found))

    def _starts(self, path: Path) -> str:
        """A pattern that binds `?from` once to each node that the path reaches."""
        if not path:
            return self._start().replace(_RECORD, "?from")
        return f"{{ SELECT DISTINCT ?from {{ {self._start()} {self._pattern(_RECORD, path, '?from')} }} }}"

    def _pattern(self, subject: str, path: Path, target: str, notes: Mapping[int, str] | None = None) -> str:
        """`notes` are the reifiers of steps. Such a step cannot be part of a property path."""
        notes = notes or {}

        def keyed(step: Step) -> str:
            iri, text, datatype = step.key or ("", "", "")
            return f"{self._show(iri)} {format_term(Literal(text, datatype), self._prefixes)}"

        def onward(start: int) -> str:
            joins = takewhile(lambda at: not (path[at].key or {at, at + 1} & set(notes)), range(start, len(path) - 1))
            end = start + len(list(joins))
            key = f"{keyed(path[end])} ; " if path[end].key else ""
            value = target if end == len(path) - 1 else f"[ {key}{onward(end + 1)} ]"
            return f"{'/'.join(self._show(step.iri) for step in path[start : end + 1])} {value}{notes.get(end, '')}"

        return f"{subject} {onward(0)}" + (f" . {target} {keyed(path[-1])}" if path[-1].key else "")

    def _show(self, iri: str) -> str:
        shown = "|".join(format_term(Iri(each), self._prefixes) for each in iri.split("|"))
        return f"({shown})" if "|" in iri else shown

    def _text(self, text: str) -> str:
        return format_term(Literal(text), self._prefixes)

    def _number(self, text: str) -> str:
        try:
            float(text)
        except ValueError:
            raise QueryError(f"{text[:40]!r} is not a number") from None
        is_bare = set(text) <= set("0123456789+-.eE") and not text.endswith(".")
        return text if is_bare else format_term(Literal(text, DECIMAL), self._prefixes)


def _needs_value(field: Field) -> bool:
    return field.is_tested and None not in field.among and field.many != "count"


def _order_of(pieces: Iterable[str]) -> str:
    first, *others = (f"sx:order({each})" for each in pieces)
    return "CONCAT(" + ', " ", '.join([first, *others]) + ")" if others else first


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _optional(lines: Sequence[str], is_needed: bool = False) -> list[str]:
    is_query = lines[0].startswith("SELECT")
    if is_needed and not is_query:
        return [f"{lines[0]} .", *lines[1:]]
    opening = "{" if is_needed else "OPTIONAL {"
    return [f"{opening} {lines[0]} }}"] if len(lines) == 1 else [opening, *_indented(lines), "}"]


def _grouped(node: str, aggregate: str, pattern: str) -> list[str]:
    return [f"SELECT {node} ({aggregate})", f"{{ {pattern} }} GROUP BY {node}"]
