"""What goes wrong when a mapping meets documents. Each check is a small XQuery, which the store runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import STRING, XSD
from sparql2xq.compiler import Layout, Operand, Places, Trust, ValueReader, filtered, key, mapped
from sparql2xq.errors import StoreError
from sparql2xq.execution import Profile
from sparql2xq.mapping import BUILT_IN_TYPES, embed, is_simple_path
from sparql2xq.mapping.model import (
    IriValue,
    LiteralValue,
    MappingModel,
    Origin,
    Place,
    Template,
    XPath,
    document_pattern,
    xpaths_in,
)
from sparql2xq.reports.validation.uses import Fault, Use, shown, uses_of, values_of
from sparql2xq.syntax.xpath.parser import Part, Syntax, parse, written
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Output, Program, cells_of

# Given pairs of a node and a text: how many there are, and of the first the document, the node's path and the text.
_FIRST_CASE = """
for $case in $cases[1]
let $steps := $case(1)/ancestor-or-self::* ! (
  let $name := node-name()
  let $position := count(preceding-sibling::*[node-name() eq $name]) + 1
  let $is-alone := $position eq 1 and empty(following-sibling::*[node-name() eq $name])
  return if ($is-alone) then name() else name() || "[" || $position || "]"
)
return (count($cases), local:iri(root($case(1))), "/" || string-join($steps, "/"), $case(2))
"""
_LONGEST_TEXT = 200
_PLACE_IN_XQUERY = lazy_regex(r"^.*?column \d+\W+")


def faults_against_data(
    model: MappingModel, run: Callable[[Program], Output], names: Mapping[str, str]
) -> Iterator[Fault]:
    """`names` says what to call each document, by its IRI."""
    checks = _Checks(model, run, names)
    for use in uses_of(model):
        if not (use.origin.generated and is_simple_path(use.xpath)):
            yield from checks.of_path(use)
    for places, value in values_of(model):
        if isinstance(value, IriValue):
            yield from checks.of_iris(places, value)
        elif isinstance(value, LiteralValue) and not value.rule.canonical:
            yield from checks.of_literals(places, value)
    for place in model.places.values():
        if place.unique and place.terms:
            yield from checks.of_key(place)


class _Checks:
    def __init__(self, model: MappingModel, run: Callable[[Program], Output], names: Mapping[str, str]) -> None:
        self._run = run
        self._names = names
        sources = Profile(Layout(model, Trust.NONE), run, names).view
        self._present = sources.layout.places
        self._module = Module(model.xml_prefixes)
        self._places = Places(sources.layout, self._module)
        self._values = ValueReader(sources, self._places, self._module, thorough=False)
        self._has_nodes: dict[str, bool] = {}

    def of_path(self, use: Use) -> Iterator[Fault]:
        if (nodes := self._nodes(use.places, use.document)) is None:
            return
        try:
            failure = None if is_simple_path(use.xpath) else self._failure(nodes, use.xpath)
        except StoreError as error:
            yield Fault(use.origin, f"{shown(use.xpath)} makes queries fail: {_PLACE_IN_XQUERY.sub('', error.cause)}")
            return
        if failure:
            yield Fault(use.origin, f"{shown(use.xpath)} raises an error, and so gives nothing, {failure}")
        elif not use.origin.generated:
            for path in self._unmatched(nodes, use.xpath):
                yield Fault(use.origin, f"{shown(path)} matches nothing in the data", use.xpath)

    def of_iris(self, places: frozenset[str], value: IriValue) -> Iterator[Fault]:
        origin, nodes = _origin_among(xpaths_in(value)), self._nodes(places)
        if origin is None or nodes is None:
            return
        base = xq.EMPTY if value.base is None else xq.string(value.base)
        invalid = filtered(self._texts(value.text), f"empty(local:absolute-iri(., {base}) ! local:make-iri(., ()))")
        if found := self._first_unless_broken(_quoting_first(nodes, invalid)):
            yield Fault(origin, f"an IRI comes out invalid {found}")

    def of_literals(self, places: frozenset[str], value: LiteralValue) -> Iterator[Fault]:
        """R2RML calls an ill-typed literal a data error."""
        rule, origin, name = value.rule, _origin_among(xpaths_in(value)), value.rule.datatype.removeprefix(XSD)
        is_plain = not (rule.is_list or rule.members or rule.nillable or rule.default or rule.skip_blank)
        if rule.datatype == STRING or name not in BUILT_IN_TYPES or not (origin and is_plain):
            return
        if nodes := self._nodes(places):
            invalid = filtered(self._texts(value.text, "string()"), f"not(. castable as xs:{name})")
            if found := self._first_unless_broken(_quoting_first(nodes, invalid)):
                yield Fault(origin, f"a literal is no valid xsd:{name} {found}")

    def of_key(self, place: Place) -> Iterator[Fault]:
        paths = [path for term in place.terms or () for path in xpaths_in(term)]
        origin = _origin_among(paths + [selection.path for selection in place.selections])
        if origin is None or (nodes := self._nodes(frozenset({place.name}))) is None:
            return
        terms = self._values.subjects(place.name)
        own_key = key(Operand("$term", terms.kinds, True), terms.kinds)
        subjects = f"for $term in {mapped('$node', terms.without_repeats())}"
        label = """(if ($term[1] instance of node()) then "<" || local:iri($term[1]) else string($term[1]))"""
        checks = {
            "a node has the subject of an earlier one": f"""
                for $node in {nodes} count $position {subjects} group by $key := {own_key}
                where count($node) gt 1 order by $position[2]
                return tail($node) ! [., replace({label}, "^<(.*)", "<$1>")]""",
            "a node has several subjects": f"""
                for $node in {nodes} let $count := count({mapped("$node", terms.without_repeats())})
                where $count gt 1 return [$node, $count || " of them"]""",
        }
        for cause, cases in checks.items():
            if found := self._first_unless_broken(cases):
                yield Fault(origin, f"the place is declared unique, so queries may miss answers: {cause} {found}")

    def _nodes(self, places: frozenset[str], document: str | None = None) -> str | None:
        """None if there are none, or if the way to them is broken: that is a fault of the paths that lead there."""
        if not places & self._present:
            return None
        nodes = xq.operand(self._places.scan(places & self._present, "$documents"))
        if document is not None:
            nodes = filtered(nodes, f"matches(local:iri(root(.)), {xq.string(document_pattern(document))})")
        if nodes not in self._has_nodes:
            try:
                self._has_nodes[nodes] = self._exists(nodes)
            except StoreError:
                self._has_nodes[nodes] = False
        return nodes if self._has_nodes[nodes] else None

    def _failure(self, nodes: str, xpath: XPath) -> str | None:
        # Adding up lengths makes the engine evaluate every item, which it would skip if they were only counted.
        lengths = f"sum(({embed(xpath, self._module.prefix_for)}) ! string-length(string()))"
        attempt = f'$node ! (try {{ if ({lengths} lt 0) then "" else () }} catch * {{ string($err:description) }})'
        return self._first(f"for $node in {nodes} for $error in {attempt} return [$node, $error]")

    def _unmatched(self, nodes: str, xpath: XPath) -> list[XPath]:
        """The XPath, or else paths within it: `concat(Frist, Last)` gives something, but not what was meant."""
        inner = [] if is_simple_path(xpath) else _inner_paths(parse(xpath.text), xpath)
        for paths in ([xpath], dict.fromkeys(inner)):
            if found := [path for path in paths if not self._exists(mapped(nodes, self._places.steps.xpath(path)))]:
                return found
        return []

    def _texts(self, text: XPath | Template, part_code: str = "local:iri-safe(string())") -> str:
        if isinstance(text, XPath):
            return self._places.steps.xpath(text, "string()")
        parts = {
            f"$part{number}": xq.string(part) if isinstance(part, str) else self._places.steps.xpath(part, part_code)
            for number, part in enumerate(text.parts)
        }
        return xq.flwor([xq.for_clause(*part) for part in parts.items()], xq.call("concat", '""', *parts))

    def _first_unless_broken(self, cases: str) -> str | None:
        """An XPath that the engine refuses is reported by `of_path`."""
        try:
            return self._first(cases)
        except StoreError:
            return None

    def _first(self, cases: str) -> str | None:
        if not (cells := self._cells(f"let $cases := ({cases}) {_FIRST_CASE}")):
            return None
        count, iri, path, text = cells
        others = f" and at {int(count) - 1:,} more" if int(count) > 1 else ""
        return f"at {path} in {self._names[iri]}{others}: {' '.join(text.split())[:_LONGEST_TEXT]}"

    def _exists(self, items: str) -> bool:
        return self._cells(xq.call("exists", items)) == ["true"]

    def _cells(self, items: str) -> list[str]:
        return cells_of(self._run(self._module.program(f"({items}) ! (string(), $separator)", keep_indexes=False)))


def _quoting_first(nodes: str, texts: str) -> str:
    return f"""for $node in {nodes} return ($node ! {xq.operand(texts)})[1] ! [$node, '"' || . || '"']"""


def _origin_among(paths: list[XPath]) -> Origin | None:
    return next((path.origin for path in paths if path.origin), None)


def _inner_paths(part: Part, whole: XPath) -> Iterator[XPath]:
    """The arguments and operands that are plain paths from the same node as the whole."""
    match part:
        case Syntax("call" | "arguments" | "operation", parts):
            for before, inner in zip(("", *parts), parts, strict=False):
                if before != " ! ":
                    yield from _inner_paths(inner, whole)
        case Syntax() if is_simple_path(path := XPath(written(part), whole.namespaces)):
            yield path
