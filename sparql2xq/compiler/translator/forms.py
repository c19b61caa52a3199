"""The last step of a query: from solutions to what the XQuery returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from os.path import commonprefix

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import LANG_STRING, BlankNode, Iri, datatype_tag, tagged
from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import NONE, Group, Match, Node, Plan, Select, descendants, variables_of
from sparql2xq.compiler.translator.access.steps import filtered
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.translator.patterns.modifiers import select
from sparql2xq.compiler.view.kinds import ANY_BLANK, UNBOUND, Operand
from sparql2xq.compiler.view.representation import all_tagged, constant, is_native, spelled, tagged_text
from sparql2xq.compiler.view.sources import View
from sparql2xq.syntax.sparql.algebra import Slot
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import ANSWER, SERIALIZATION, Module, options
from sparql2xq.syntax.xquery.program import Column

_RESULTS = '<sparql xmlns="http://www.w3.org/2005/sparql-results#">'
_BASEX_OPTIONS = "http://basex.org/modules/db"
_POSITIONS = ("subject", "predicate", "object")
_STRING = lazy_regex(r'"[^"]*"|string\(\$\w+\)')


_Row = tuple[str, Sequence[Bound]]


@dataclass(frozen=True, slots=True)
class Solutions:
    form: str
    flow: Flow
    names: tuple[str, ...]
    rows: Callable[[Flow], Sequence[_Row]]
    """The rows that a solution gives, each if its test holds, in a leaf of the flow."""
    may_repeat: bool = False
    """The rows are triples, of which repeats must be dropped."""
    view: View | None = None


def answer(context: Compilation, query: Plan) -> Solutions:
    given = {variable: Bound(constant(term)) for variable, term in query.bindings}
    graph = ActiveGraph(None if query.dataset is None else query.dataset.default)
    start = Flow(graph, (), given, given, is_start=True)
    variables = query.select.variables
    needed = {"ASK": NONE, "SELECT": frozenset(variables)}.get(query.form, variables_of(query.template))
    if context.optimise and _is_flat(query.select):
        context.ignores_repeats = query.select.distinct
        context.shown = NONE if query.select.distinct or query.select.limit is not None else needed
    flow = select(context, query.select, start, needed)
    if query.form == "ASK":
        return Solutions("ASK", flow, ("ask",), lambda _leaf: ())
    if query.form == "SELECT":
        names = tuple(variable.name for variable in variables)

        def row(leaf: Flow) -> list[_Row]:
            return [(xq.TRUE, [_bound(leaf, each) for each in variables])]

        return Solutions("SELECT", flow, names, row, view=context.view)
    flow, blanks = _blank_nodes(context, flow, query.template)
    rows = partial(_triples, tuple(dict.fromkeys(query.template)), blanks)
    return Solutions(query.form, flow, _POSITIONS, rows, query.may_repeat_triples, context.view)


def _is_flat(query: Select) -> bool:
    """Whether solutions go straight to the answer: nothing counts them, and nothing makes a new value for each."""
    return not any(_counts(part) or part.is_volatile for part in descendants(query.pattern))


def _counts(part: Node) -> bool:
    return isinstance(part, Group) or (isinstance(part, Select) and (part.distinct or part.is_sliced))


def _triples(template: Sequence[Match], blanks: dict[Slot, Bound], flow: Flow) -> list[_Row]:
    rows: list[_Row] = []
    for triple in template:
        terms = [blanks.get(slot) or _bound(flow, slot) for slot in triple.slots]
        if (test := _is_triple(*(term.operand for term in terms))) != xq.FALSE:
            rows.append((test, terms))
    return rows


def _bound(flow: Flow, slot: Slot) -> Bound:
    return (None if flow.empty else flow.get(slot)) or Bound(UNBOUND)


def _blank_nodes(context: Compilation, flow: Flow, template: Sequence[Match]) -> tuple[Flow, dict[Slot, Bound]]:
    slots = (slot for triple in template for slot in (triple.subject, triple.object) if isinstance(slot, BlankNode))
    if not (labels := list(dict.fromkeys(slots))):
        return flow, {}
    solution = context.fresh("solution")
    return flow.clause(f"count {solution}"), {
        label: Bound(Operand(spelled(f'concat("_t{number}x", {solution})'), ANY_BLANK, True))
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


def cells(answer: Solutions, may_list: bool) -> tuple[str, tuple[Column, ...], bool]:
    """The body that gives the answer as a store's cells, their columns, and whether it lists them as items.

    Saxon writes a list sooner than it joins each row, unless a cell must be joined from pieces anyway.
    """
    if answer.form == "ASK":
        return f"concat({answer.flow.has_solution()}, $separator)", (Column("ask", "#boolean "),), False
    all_rows = [terms for leaf in answer.flow.leaves() for _, terms in answer.rows(leaf)]
    tags = [_common_tag([terms[index] for terms in all_rows], answer.view) for index in range(len(answer.names))]
    sure = (_cell(term, tag) for terms in all_rows for term, tag in zip(terms, tags, strict=True) if term.certain)
    is_free = may_list and not answer.may_repeat
    is_listed = is_free and all(len(pieces) == 1 for pieces in sure)
    # Joining is slower than writing each piece once rows are long, as they are with the names of documents.
    is_long = answer.view and not answer.view.root_iri and any(term.open_iri for terms in all_rows for term in terms)

    def row(terms: Sequence[Bound]) -> str:
        texts = [_cell(term, tag) for term, tag in zip(terms, tags, strict=True)] or [['""']]
        if is_listed:
            return xq.sequence(map(_one_string, texts))
        pieces = [piece for text in texts for piece in (*text, "$separator")]
        return xq.sequence(pieces) if is_free and is_long else xq.call("concat", *pieces)

    body = _all_rows(answer, row)
    return xq.sequence([body, '""']) if is_listed else body, tuple(map(Column, answer.names, tags)), is_listed


def _one_string(pieces: Sequence[str]) -> str:
    if len(pieces) > 1:
        return xq.call("concat", *pieces)
    return pieces[0] if _STRING.fullmatch(pieces[0]) else xq.call("string", pieces[0])


def _common_tag(terms: Sequence[Bound], view: View | None) -> str | None:
    """The start that IRIs share is left off the cells, since writing a character costs a store far more than us."""
    constants = [term.operand.constant for term in terms]
    if view and terms and all(term.certain and term.kinds.only_nodes for term in terms) and not any(constants):
        is_below = all(term.open_iri[:1] == (xq.string(f"{view.root_iri}/"),) for term in terms)
        return f"<{view.root_iri}/" if is_below else "<" + view.iri_start
    if terms and all(isinstance(each, Iri) and each.value for each in constants):
        # No cell is left empty, which would look unbound.
        return commonprefix([tagged(each)[:-1] for each in constants if each])  # noqa: RUF071, since these are no paths
    tags = {_tag(term.operand) for term in terms}
    return tags.pop() if len(tags) == 1 else None


def _tag(operand: Operand) -> str | None:
    if not operand.certain:
        return None
    if operand.kinds.only_nodes or isinstance(operand.constant, Iri):
        return "<"
    datatype = operand.kinds.only_datatype
    return None if datatype in (None, LANG_STRING) else datatype_tag(datatype or "")


def _cell(term: Bound, tag: str | None) -> list[str]:
    """The pieces of the term's tagged text, less the column's `tag`."""
    operand, code = term.operand, term.operand.code
    if operand.constant is not None:
        return [xq.string(tagged(operand.constant).removeprefix(tag or ""))]
    own = _tag(operand)
    if own is None and is_native(operand.kinds):
        return [f"{code} ! {xq.string(datatype_tag(operand.kinds.only_datatype or ''))}", code]
    if own is None:
        # The row's concat makes a string of a term that is tagged already.
        return ['""' if not operand.kinds else code if all_tagged(operand.kinds) else tagged_text(operand)]
    start = [] if tag else [xq.string(own)]
    if own == "<":
        first, *rest = (*term.open_iri, '")"') if term.open_iri else (f"local:iri({code})",)
        if tag in (None, own):
            return [*start, first, *rest]
        return rest if first == xq.string(str(tag)[1:]) else [f"substring({first}, {len(str(tag))})", *rest]
    if is_native(operand.kinds):
        return [*start, term.lexical or code]
    return [*start, f'(if ({code} instance of xs:untypedAtomic) then substring-after(string({code}), " ") else {code})']


def _atom(term: Bound) -> str:
    """The term, with a node's IRI spelled out."""
    return spelled(xq.call("concat", *_cell(term, None))) if term.open_iri else expressions.atomic(term.operand).code


def _all_rows(answer: Solutions, row: Callable[[Sequence[Bound]], str]) -> str:
    body = answer.flow.giving_each(
        lambda leaf: xq.sequence(xq.conditional(test, row(terms)) for test, terms in answer.rows(leaf))
    )
    return xq.call("distinct-values", body) if answer.may_repeat else body


def standalone(answer: Solutions | tuple[str, str], module: Module, base: str | None) -> str:
    """A query that needs no store. Whoever runs it gives it documents, and says what their IRIs are.

    The answer may also be any code, with that which makes text of it.
    """
    inputs = {
        # BaseX 10 has no default collection yet when it looks for one, but its context is that collection.
        "$documents": "declare variable $documents external := try { collection() } catch *:FODC0002 { . };",
        "$base": f"declare variable $base as xs:string? external := {xq.EMPTY if base is None else xq.string(base)};",
        "$folder": "declare variable $folder as xs:string? external := ();",
        "$document-iris": "declare variable $document-iris as xs:string* external :=\n"
        "  $documents ! local:document-iri(., $base, $folder);",
    }
    if isinstance(answer, Solutions):
        body, ending = _document(answer)
    else:
        body, ending = answer[0], _ending(answer[1], {"method": "text"})
    from sparql2xq.syntax.xquery import shielding

    return shielding.shielded(module.standalone(body, inputs, ending))


def _document(answer: Solutions) -> tuple[str, str]:
    """The answer's rows, and the end of a query that writes them as SPARQL XML results, or a graph as N-Triples."""
    if answer.form == "ASK":
        return answer.flow.has_solution(), _results("<head/>", f"<boolean>{{ {ANSWER} }}</boolean>")
    if answer.form != "SELECT":
        lines = _all_rows(answer, lambda terms: xq.call("local:n-triple", *map(_atom, terms)))
        return lines, _ending(f"string-join({ANSWER})", {"method": "text"})

    def result(terms: Sequence[Bound]) -> str:
        named = ((name, term) for name, term in zip(answer.names, terms, strict=True) if term.kinds)
        bindings = [xq.call("local:binding", xq.string(name), _atom(term)) for name, term in named]
        return xq.enclose("local:result([", bindings, "])")

    names = xq.array(list(map(xq.string, answer.names)))
    head = f'<head>{{ {names}?* ! <variable name="{{ . }}"/> }}</head>'
    return _all_rows(answer, result), _results(head, f"<results>{{ {ANSWER} }}</results>")


def _results(head: str, content: str) -> str:
    """The answer is a function of its own, or this namespace would be the default of all its paths."""
    element = "\n".join([_RESULTS, xq.indent(head), xq.indent(content), "</sparql>"])
    return _ending(f"document {{\n{xq.indent(element)}\n}}", {"method": "xml", "indent": "no"})


def _ending(body: str, output: dict[str, str]) -> str:
    from sparql2xq.syntax.xquery import shielding

    return "\n".join([*options(SERIALIZATION, output), *options(_BASEX_OPTIONS, shielding.OPTIONS), "", body])
