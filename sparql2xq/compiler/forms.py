"""The last step of a query: from solutions to what the XQuery returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sparql2xq.compiler.access.steps import filtered
from sparql2xq.compiler.analysis import NONE, mentioned, triple_variables
from sparql2xq.compiler.kinds import ANY_BLANK, UNBOUND, Operand
from sparql2xq.compiler.patterns.compilation import Compilation
from sparql2xq.compiler.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.patterns.modifiers import select
from sparql2xq.compiler.representation import constant, is_native, spelled, tagged_text
from sparql2xq.sparql.algebra import Bgp, Query, Slot, TriplePattern, Variable
from sparql2xq.terms import LANG_STRING, BlankNode, Iri, datatype_tag
from sparql2xq.xquery import syntax as xq
from sparql2xq.xquery.module import SERIALIZATION, TEXT_OUTPUT
from sparql2xq.xquery.program import Column

_XML_OUTPUT = (f'declare option Q{{{SERIALIZATION}}}method "xml";', f'declare option Q{{{SERIALIZATION}}}indent "no";')
_POSITIONS = ("subject", "predicate", "object")


@dataclass(frozen=True, slots=True)
class Answer:
    """Each solution of the flow gives one row for each entry of `rows` whose test holds."""

    form: str
    flow: Flow
    names: tuple[str, ...]
    rows: Sequence[tuple[str, Sequence[Operand]]]
    may_repeat: bool = False
    """The rows are triples, of which repeats must be dropped."""


def answer(context: Compilation, query: Query) -> Answer:
    given = {variable: Bound(constant(term)) for variable, term in query.bindings}
    graph = ActiveGraph(None if query.dataset is None else query.dataset.default)
    start = Flow(graph, (), given, given, is_start=True)
    if query.form == "ASK":
        return Answer("ASK", select(context, query.select, start, NONE), ("ask",), ())
    if query.form == "SELECT":
        variables = query.select.variables
        flow = select(context, query.select, start, frozenset(variables))
        operands = [_operand(flow, variable) for variable in variables]
        return Answer("SELECT", flow, tuple(variable.name for variable in variables), [(xq.TRUE, operands)])
    flow = select(context, query.select, start, triple_variables(query.template))
    flow, blanks = _blank_nodes(context, flow, query.template)
    rows = []
    for triple in dict.fromkeys(query.template):
        assert isinstance(triple.predicate, Iri | Variable)
        terms = [blanks.get(slot) or _operand(flow, slot) for slot in (triple.subject, triple.predicate, triple.object)]
        if (test := _is_triple(*terms)) != xq.FALSE:
            rows.append((test, terms))
    return Answer(query.form, flow, _POSITIONS, rows, may_repeat=not _gives_each_triple_once(query))


def _operand(flow: Flow, slot: Slot) -> Operand:
    bound = None if flow.empty else flow.get(slot)
    return UNBOUND if bound is None else bound.operand


def _blank_nodes(
    context: Compilation, flow: Flow, template: Sequence[TriplePattern]
) -> tuple[Flow, dict[Slot, Operand]]:
    slots = (slot for triple in template for slot in (triple.subject, triple.object) if isinstance(slot, BlankNode))
    if not (labels := list(dict.fromkeys(slots))):
        return flow, {}
    solution = context.fresh("solution")
    return flow.clause(f"count {solution}"), {
        label: Operand(spelled(f'concat("_t{number}x", {solution})'), ANY_BLANK, True)
        for number, label in enumerate(labels)
    }


def _is_triple(subject: Operand, predicate: Operand, object_: Operand) -> str:
    if not object_.kinds:
        return xq.FALSE
    has_object = xq.TRUE if object_.certain else f"exists({object_.code})"
    return xq.all_of([_is_resource(subject, blank=True), _is_resource(predicate, blank=False), has_object])


def _is_resource(operand: Operand, blank: bool) -> str:
    kinds = operand.kinds
    if not (kinds.places or kinds.spelled_iris or (blank and kinds.blank)):
        return xq.FALSE
    if not kinds.datatypes and (blank or not kinds.blank):
        return xq.TRUE if operand.certain else f"exists({operand.code})"
    starts = '("<", "_")' if blank else '"<"'
    test = f". instance of node() or (. instance of xs:untypedAtomic and substring(string(), 1, 1) = {starts})"
    return xq.call("exists", filtered(operand.code, test))


def _gives_each_triple_once(query: Query) -> bool:
    """The solutions of a BGP are distinct, so its triples are if the template is one triple with all its variables."""
    pattern = query.select.pattern
    return query.form == "DESCRIBE" or (
        len(query.template) == 1 and isinstance(pattern, Bgp) and mentioned(pattern) <= triple_variables(query.template)
    )


def cells(answer: Answer) -> tuple[str, tuple[Column, ...]]:
    """The body that gives the answer as a store's cells, and their columns."""
    if answer.form == "ASK":
        return f"concat({answer.flow.has_solution()}, $separator)", (Column("ask", "#boolean "),)
    tags = [_common_tag([operands[index] for _, operands in answer.rows]) for index in range(len(answer.names))]
    rows = []
    for test, operands in answer.rows:
        texts = [_cell(operand, tag) for operand, tag in zip(operands, tags, strict=True)] or ['""']
        rows.append(xq.conditional(test, xq.call("concat", *(part for text in texts for part in (text, "$separator")))))
    return _all_rows(answer, rows), tuple(map(Column, answer.names, tags))


def _common_tag(operands: Sequence[Operand]) -> str | None:
    tags = set(map(_tag, operands))
    return tags.pop() if len(tags) == 1 else None


def _tag(operand: Operand) -> str | None:
    if not operand.certain:
        return None
    if operand.kinds.only_nodes:
        return "<"
    datatype = operand.kinds.only_datatype
    return None if datatype in (None, LANG_STRING) else datatype_tag(datatype or "")


def _cell(operand: Operand, tag: str | None) -> str:
    code = operand.code
    if tag is None:
        return tagged_text(operand) if operand.kinds else '""'
    if tag == "<":
        return f"local:iri({code})"
    if is_native(operand.kinds):
        return code
    return f'(if ({code} instance of xs:untypedAtomic) then substring-after(string({code}), " ") else {code})'


def _all_rows(answer: Answer, rows: Sequence[str]) -> str:
    body = answer.flow.giving(xq.sequence(rows))
    return xq.call("distinct-values", body) if answer.may_repeat else body


def document(answer: Answer) -> tuple[str, tuple[str, ...]]:
    """The body that gives SPARQL XML results, or N-Triples for a graph, and its serialization options."""
    if answer.form == "ASK":
        return _results([_element("head"), _element("boolean", answer.flow.has_solution())]), _XML_OUTPUT
    if answer.form != "SELECT":
        rows = [
            xq.conditional(test, xq.call("local:n-triple", *map(tagged_text, terms))) for test, terms in answer.rows
        ]
        return xq.call("string-join", _all_rows(answer, rows)), TEXT_OUTPUT
    [(_, operands)] = answer.rows
    head = [_element("variable", f"attribute name {{ {xq.string(name)} }}") for name in answer.names]
    bindings = [
        xq.call("local:binding", xq.string(name), tagged_text(operand))
        for name, operand in zip(answer.names, operands, strict=True)
        if operand.kinds
    ]
    results = _element("results", answer.flow.giving(_element("result", *bindings)))
    return _results([_element("head", *head), results]), _XML_OUTPUT


def _element(name: str, *content: str) -> str:
    """A computed constructor: a direct one would make its namespace the default of all the paths inside it."""
    return xq.enclose(f'element {{ QName($results-namespace, "{name}") }} {{', content, "}")


def _results(content: list[str]) -> str:
    return f"document {{ {_element('sparql', *content)} }}"
