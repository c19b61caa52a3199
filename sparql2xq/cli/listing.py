"""A vocabulary laid out for reading."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.contexts.specifiers import spelled
from sparql2xq.base.records import replace
from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.cli.console import counted
from sparql2xq.reports import Dimension, Property, Range, Subject, Vocabulary
from sparql2xq.results import Prefixes, display_width, harmless, pad

_TITLES = {"documents": "Documents", "others": "Nodes with no class"}
_OPEN_STEPS = {"*": "any element", "@*": "any attribute"}
_OPEN_RANGES = "literal, node: a value with no fixed datatype, or with no class"
_TREE = """\
  properties   sx:child sx:next sx:parent sx:name sx:position sx:index sx:path
               sx:text sx:ownText sx:xml sx:type sx:document sx:line sx:split
  functions    those with one value, as in sx:text(?e), and
               sx:order sx:attribute sx:resolve sx:start sx:end
  any depth    ?e sx:child+ ?below
  in order     ORDER BY sx:order(?e)
  the first    ?s {0} ?o {{| sx:index 1 |}}
  each repeat  ?s {0} ?o ~ ?e   (without ~, equal values count once)"""
_BOLD, _DIM = "1", "2"
_MOST_ALTERNATIVES = 3
_MOST_VALUES = 100
_MOST_ROOTS = 12
_LIKELIEST_ROOTS = 3
_FEWEST_SHARED = 3
_WIDEST_COLUMN = 56
_SHORTEST_COMMENT = 30
_COUNT_COLUMN = 3


class Listing:
    def __init__(self, vocabulary: Vocabulary, width: int, styled: bool) -> None:
        self._vocabulary = vocabulary
        self._width = width
        self._styled = styled
        self._prefixes = Prefixes(vocabulary.prefixes)
        self._classes = {subject.iri: subject for subject in vocabulary.subjects if subject.iri}
        self._listed_for: dict[tuple[Property, ...], Subject] = {}

    def text(self, first_command: str, worlds: str = "", beside: Sequence[Subject] = ()) -> str:
        subjects = self._vocabulary.subjects
        sections = ["\n".join(self._section(subject)) for subject in subjects] or ["The mapping gives no triples."]
        if beside:
            sections.append(self._style("The RDF beside the XML", _BOLD))
            sections += ("\n".join(self._section(subject)) for subject in beside)
        ending = f"{self._style('A query to try', _BOLD)}\n{first_command}"
        return "\n\n".join(
            filter(None, [self._prefix_section(), self._legend(), *sections, self._tree_section(), worlds, ending])
        )

    def worlds(self, dimensions: Sequence[Dimension], suggested: Sequence[tuple[str, list[str]]]) -> str:
        rows = [(each.name, _values_of(each)) for each in dimensions if each.values]
        lines = [f"  {pad(name, max(display_width(name) for name, _ in rows))}  {values}" for name, values in rows]
        if idle := [each.name for each in dimensions if not each.values]:
            lines.append(f"  with no known value: {', '.join(idle)}")
        lines += [f"  --dimensions {name}  would read {', '.join(read)}" for name, read in suggested]
        title = self._style("Dimensions, for --context, --at and SERVICE sx:together", _BOLD)
        return "\n".join([title, *lines]) if lines else ""

    def _tree_section(self) -> str:
        entries = [entry for subject in self._vocabulary.subjects for entry in subject.properties]
        repeating = [each.iri for each in sorted(entries, key=_has_nodes) if each.repeats and each.iri]
        example = self._name(repeating[0]) if repeating else ":name"
        return f"{self._style('Order, repeats and nesting', _BOLD)}\n{_TREE.format(example)}" if entries else ""

    def _prefix_section(self) -> str:
        used = sorted(item for item in self._prefixes.used.items() if item not in STANDARD_PREFIXES.items())
        rows = map(str.rstrip, _aligned([(prefix + ":", harmless(namespace)) for prefix, namespace in used]))
        return "\n".join([self._style("Prefixes, which a query need not declare", _BOLD), *rows]) if used else ""

    def _legend(self) -> str:
        entries = [entry for subject in self._vocabulary.subjects for entry in subject.properties]
        middle = "* if it repeats, count" if any(entry.count for entry in entries) else "* if it can repeat"
        lines = [f"Columns: property, values, {middle}, XML"]
        if any(range_.iri is None for entry in entries for range_ in entry.ranges):
            lines.append(_OPEN_RANGES)
        return "\n".join(self._style(line, _DIM) for line in lines)

    def _section(self, subject: Subject) -> Iterator[str]:
        count = "" if subject.count is None else "  " + counted(subject.count, "node")
        path = f"  at {harmless(subject.path)}" if subject.path and subject.kind != "documents" else ""
        yield self._style(self._title(subject), _BOLD) + count + path
        if subject.comment:
            yield "  " + self._style(_brief(subject.comment, self._width - 2), _DIM)
        if subject.superclasses:
            yield "  a subclass of " + ", ".join(map(self._name, subject.superclasses))
        remark, entries = self._abridged(subject)
        for entry, line in zip(entries, _aligned([self._row(entry) for entry in entries]), strict=True):
            yield self._with_comment(line, entry.comment)
        if remark:
            yield "  " + remark

    def _abridged(self, subject: Subject) -> tuple[str, Sequence[Property]]:
        """The properties to list, and a remark on the others. Large schemas repeat themselves a lot."""
        entries = subject.properties
        if any(entry.count for entry in entries):
            return "", entries
        if subject.kind == "documents" and len(entries) > _MOST_ROOTS:
            return f"and {len(entries) - _LIKELIEST_ROOTS:,} more global elements", entries[:_LIKELIEST_ROOTS]
        first = self._listed_for.setdefault(tuple(replace(entry, comment=None) for entry in entries), subject)
        if first is not subject and len(entries) >= _FEWEST_SHARED:
            return f"with the properties of {self._title(first)}", ()
        for parent in (self._classes[iri] for iri in subject.superclasses if iri in self._classes):
            if len(parent.properties) >= _FEWEST_SHARED and (inherited := set(parent.properties)) < set(entries):
                own = [entry for entry in entries if entry not in inherited]
                return f"and the properties of {self._title(parent)}", own
        return "", entries

    def _row(self, entry: Property) -> tuple[str, ...]:
        return (
            self._name(entry.iri) if entry.iri else "(any name)",
            _alternatives([self._range(range_) for range_ in entry.ranges]),
            "*" if entry.repeats else "",
            "" if entry.count is None else f"{entry.count:,}",
            _alternatives([_OPEN_STEPS.get(step) or harmless(step) for step in entry.steps]),
        )

    def _range(self, range_: Range) -> str:
        if range_.iri is None:
            return range_.kind
        has_text = range_.iri in self._classes and self._classes[range_.iri].text_ranges
        return self._name(range_.iri) + (" with rdf:value" if has_text else "")

    def _with_comment(self, line: str, comment: str | None) -> str:
        if not comment:
            return line.rstrip()
        if (room := self._width - display_width(line) - 2) >= _SHORTEST_COMMENT:
            return f"{line}  {self._style(_brief(comment, room), _DIM)}"
        return f"{line.rstrip()}\n      {self._style(_brief(comment, self._width - 6), _DIM)}"

    def _title(self, subject: Subject) -> str:
        return self._name(subject.iri) if subject.iri else _TITLES[subject.kind]

    def _name(self, iri: str) -> str:
        return harmless(self._prefixes.show(iri))

    def _style(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self._styled else text


def _values_of(dimension: Dimension) -> str:
    values = [harmless(spelled(value)) for value in dimension.values[:_MOST_VALUES]]
    more = f" and {len(dimension.values) - _MOST_VALUES:,} more" * (len(dimension.values) > _MOST_VALUES)
    return (" to " if dimension.is_ordered else ", ").join(values) + more


def _has_nodes(entry: Property) -> bool:
    return any(range_.kind == "node" for range_ in entry.ranges)


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    """Indented lines, without the columns that are empty. All have the same width, for what may follow."""
    columns = []
    for index, cells in enumerate(zip(*rows, strict=True)):
        if any(cells):
            width = max((width for width in map(display_width, cells) if width <= _WIDEST_COLUMN), default=0)
            columns.append([pad(cell, width, right_aligned=index == _COUNT_COLUMN) for cell in cells])
    return ["  " + "  ".join(cells) for cells in zip(*columns, strict=True)]


def _alternatives(names: Sequence[str]) -> str:
    if len(names) <= _MOST_ALTERNATIVES:
        return " | ".join(names)
    return f"{names[0]} | {len(names) - 1} more"


def _brief(comment: str, width: int) -> str:
    text = harmless(comment)
    return text if len(text) <= width else text[: max(width - 3, 0)].rsplit(" ", 1)[0] + "..."
