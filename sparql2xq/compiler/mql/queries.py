"""The clauses of an MQL query as XQuery. A term is a sequence, and nil is the empty one."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence

from sparql2xq.compiler.mql.graph import Graph, matches
from sparql2xq.compiler.mql.paths import Paths, bounded, grouped
from sparql2xq.compiler.mql.planning import HIDDEN, NODE, bound_by, ends, is_over_tuples, is_pattern
from sparql2xq.compiler.mql.walks import Bindings, dimensions_of
from sparql2xq.compiler.translator.access.steps import filtered, mapped
from sparql2xq.results import MOST_EDGES
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.flwor import flwor

_ORDERS = {"=": "= 0", "==": "= 0", "!=": "!= 0", "<": "< 0", "<=": "<= 0", ">": "> 0", ">=": ">= 0"}
_LABEL = re.compile(r"\w+(?:-+\w+)*")
_LOGIC = ("and", "or", "not", "true", "false")


def graph_answer(graph: Graph, query: t.Query) -> tuple[str, bool]:
    """Code for the parts of the result's text (see runtime/mql_output.xq), and whether it may hold contexts."""
    translator, is_entity = _Translator(graph), t.gives_entity(query)
    if isinstance(query, t.Select) and not query.is_holding:
        clauses = translator.clauses(query, bindings := Bindings())
        lines = translator.lines(query.template, bindings, "\n  ")
        edges = flwor(clauses, lines or translator.items(query.template, bindings))
    else:
        lines, edges = None, translator.edges(query, {})
    opener, closer = map(xq.string, "<>" if is_entity else "{}")
    # What is cut short here has more edges than the limit, and is refused by whoever reads it.
    parts = xq.sequence([opener, xq.call("subsequence", edges, "1", str(3 * MOST_EDGES + 99)), closer])
    parts = parts if lines else xq.call("local:mql-answer", bounded(edges), xq.boolean(is_entity))
    if named := {
        each.specifier: 0 for each in t.parts(query) if isinstance(each, t.Spec) and each.specifier.dimensions
    }:
        # A value outside its domain is an error even where no path comes to it.
        constants = xq.sequence(map(graph.contexts.constant, named))
        parts = xq.conditional(f'string-join({constants}) eq "?"', '""', parts)
    return parts, not lines or "&#13;" in lines


def conjuncts(test: t.Expression | None) -> Iterator[t.Expression]:
    if isinstance(test, t.Call) and test.name == "and":
        for each in test.arguments:
            yield from conjuncts(each)
    elif test is not None:
        yield test


def _aggregates(whole: object, own: Sequence[t.Var]) -> Iterator[t.Call]:
    """Those over the tuples of one query, the inner ones first."""
    if isinstance(whole, t.Call | t.Template):
        for each in whole.arguments if isinstance(whole, t.Call) else [item.value for item in whole.items]:
            yield from _aggregates(each, own)
    if isinstance(whole, t.Call) and is_over_tuples(whole, own):
        yield whole


class _Translator:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._paths, self._fresh = graph, Paths(graph), graph.module.fresh
        self._totals: dict[t.Call, str] = {}
        """The variable that holds each aggregate over tuples."""

    def edges(self, query: t.Query, outer: Bindings) -> str:
        """Those of its root."""
        is_entity = xq.boolean(t.gives_entity(query))
        if isinstance(query, t.Combined):
            sides = (bounded(self.edges(each, outer)) for each in (query.left, query.right))
            return xq.call("local:mql-combined", xq.string(query.operator), *sides, is_entity)
        clauses = self.clauses(query, bindings := dict(outer))
        edges = flwor(clauses, self.items(query.template, bindings))
        return xq.call("local:mql-holding", bounded(edges), is_entity, '""') if query.is_holding else edges

    def clauses(self, query: t.Select, bindings: Bindings) -> list[str]:
        """They give the tuples for its template."""
        own = bound_by(query.ranges)
        late = [each for each in conjuncts(query.within) if any(_aggregates(each, own))]
        clauses = self._tuples(query, bindings, late)
        hidden = [each for each in own if each.name.startswith(HIDDEN)]
        if hidden or self._paths.split.intersection(own):
            clauses = self._merged(clauses, own := [each for each in own if each not in hidden], bindings)
        if late:
            clauses = self._with_totals(clauses, late, own, bindings)
            clauses += [xq.where_clause(self._context_test(each, bindings)) for each in late]
        values = [value for _, value in query.definitions]
        has_totals = any(any(_aggregates(each, own)) for each in (*values, query.template))
        clauses = self._with_totals(clauses, values, own, bindings)
        clauses += [clause for name, value in query.definitions for clause in self._defined(name, value, bindings)]
        own += [name for name, _ in query.definitions]
        has_totals = has_totals or any(_aggregates(query.template, own))
        clauses = self._with_totals(clauses, [query.template], own, bindings)
        if query.is_distinct or has_totals:
            counted = [each.at for total in _aggregates(query.template, own) for each in t.variables_in(total)]
            shown = (each for each in t.parts(query.template) if isinstance(each, t.Var) and each.at not in counted)
            clauses = self._merged(clauses, [each for each in dict.fromkeys(shown) if each in own], bindings)
        return clauses

    def _tuples(self, query: t.Select, bindings: Bindings, late: list[t.Expression]) -> list[str]:
        """Each test comes as soon as its variables are bound."""
        own, outer, clauses = bound_by(query.ranges), bool(bindings), list[str]()
        tests = [(each, self._test) for each in conjuncts(query.where)]
        tests += [(each, self._context_test) for each in conjuncts(query.within) if each not in late]
        ranges = [each for each in query.ranges if t.variables_in(each.steps)]
        has_one_source = bool(ranges) and all(each.start in own for each in ranges[1:])
        is_never_nil = has_one_source and any(each.kind in ("node", "entity") for each in bound_by(ranges[:1]))
        for path in (None, *ranges):
            if path is None or t.variables_in(path.steps)[0] in bindings:
                pass
            elif bindings and not isinstance(path.start, t.Var):
                clauses += self._joined(ranges[ranges.index(path) :], query.where, bindings)
            else:
                clauses += self._paths.range(path, bindings, is_never_nil and path is ranges[0])
            ready = [each for each in tests if all(v in bindings or v not in own for v in t.variables_in(each[0]))]
            clauses += [xq.where_clause(translate(test, bindings)) for test, translate in ready]
            tests = [each for each in tests if each not in ready]
        if query.ranges and (outer or not is_never_nil):
            found = [bindings[each] for each in own] or [self._paths.matches(each, bindings) for each in query.ranges]
            clauses.append(xq.where_clause(xq.any_of(xq.call("exists", each) for each in found)))
        return clauses

    def _joined(self, ranges: list[t.Path], where: t.Expression | None, bindings: Bindings) -> list[str]:
        """A path from the database, and those that go on from it, are matched once for all earlier tuples."""
        size = next((n for n in range(1, len(ranges)) if ranges[n].start not in bound_by(ranges[:n])), len(ranges))
        variables, inner = bound_by(ranges[:size]), Bindings()
        clauses = [clause for path in ranges[:size] for clause in self._paths.range(path, inner)]
        row, keep = [inner[each] for each in variables], self._graph.module.solutions
        for ours, theirs in _equated(where):
            needed, given = set(t.variables_in(ours)), set(t.variables_in(theirs))
            if needed and needed <= inner.keys() and given and given <= bindings.keys():
                table = xq.call("local:mql-table", flwor(clauses, xq.array([*row, self._values(ours, inner)])))
                rows = xq.call("local:mql-lookup", keep("join", "table", table), self._values(theirs, bindings))
                return self._each(rows, variables, bindings)
        return self._each(keep("join", "rows", flwor(clauses, xq.array(row))), variables, bindings)

    def _with_totals(
        self, clauses: list[str], parts: Sequence[object], own: list[t.Var], bindings: Bindings
    ) -> list[str]:
        if not (totals := [total for each in parts for total in _aggregates(each, own)]):
            return clauses
        rows, before = self._fresh("tuples"), self._kept(clauses)
        every = flwor(clauses[len(before) :], xq.array([bindings[each] for each in own]))
        clauses = [*before, xq.let_clause(rows, bounded(every))]
        for total in totals:
            inner = dict(bindings)
            loop, [argument] = self._each(rows, own, inner), total.arguments
            if total.name in ("union", "intersect"):
                value = xq.call(f"local:mql-{total.name}", flwor(loop, self._context(argument, inner)))
            else:
                value = self._aggregate(total.name, flwor(loop, self._term(argument, inner)))
            self._totals[total] = self._fresh(total.name)
            clauses.append(xq.let_clause(self._totals[total], value))
        return [*clauses, *self._each(rows, own, bindings)]

    def _merged(self, clauses: list[str], variables: list[t.Var], bindings: Bindings) -> list[str]:
        before = self._kept(clauses)
        rows = flwor(clauses[len(before) :], xq.array([bindings[each] for each in variables]))
        return [*before, *self._each(f"{grouped(rows, variables)} ! .(1)", variables, bindings)]

    def _kept(self, clauses: list[str]) -> list[str]:
        """The first of them, which hold aggregates, and so must stay in sight."""
        names = tuple(f"let {name} " for name in self._totals.values())
        return clauses[: max((number for number, each in enumerate(clauses, 1) if each.startswith(names)), default=0)]

    def _each(self, rows: str, variables: list[t.Var], bindings: Bindings) -> list[str]:
        row = self._fresh("tuple")
        bindings.update({each: f"{row}({position})" for position, each in enumerate(variables, 1)})
        return [xq.for_clause(row, rows)]

    def _defined(self, name: t.Var, value: t.Expression, bindings: Bindings) -> list[str]:
        variable = self._fresh(name.name)
        if isinstance(value, t.Call) and value.name == "extension":
            values = xq.call("local:mql-extension", self._context(value.arguments[0], bindings), dimensions_of(value))
            bindings[name] = f"{variable}(1)"
            return [xq.for_clause(variable, values)]
        bindings[name] = variable
        return [xq.let_clause(variable, self._context(value, bindings))]

    def lines(self, template: t.Template, bindings: Bindings, margin: str) -> str | None:
        """The text of its edges, in three parts each at most. None if it copies more than leaves, and must be built."""
        lines = []
        for item in template.items:
            value, target, clauses = item.value, self._fresh("target"), []
            leaf = self._paths.leaf_of(value) if isinstance(value, t.Path) else None
            opener = closer = ""
            if isinstance(value, t.Template):
                text, (opener, closer) = self.lines(value, bindings, margin + "  "), "<>" if value.is_entity else "{}"
            elif isinstance(value, t.Var) and value.kind == "context":
                clauses, text = [xq.for_clause(target, bindings[value])], f"""concat('&#13;"', {target}, "&#13;")"""
            elif leaf or not isinstance(value, t.Path | t.Query):
                clauses = [xq.for_clause(target, self._term(value, bindings, are_distinct=True))]
                opener = closer = '"' * bool(leaf and self._graph.is_clean(leaf))
                text = xq.call("string" if opener else "local:mql-atom", target)
            else:
                text = None
            if text is None:
                return None
            if template.is_entity or isinstance(item.label, t.Var):
                label = self._label(item, template.is_entity, target, clauses, bindings)
                spelled = f'"&#13;", {label}, "&#13;"' if template.is_entity else f"local:mql-label-text({label})"
                start = xq.call("concat", xq.string(f",{margin}"), spelled, xq.string(f": {opener}"))
            else:
                name = item.label if isinstance(item.label, str) else leaf or "answer"
                name = name if _LABEL.fullmatch(name) else json.dumps(name, ensure_ascii=False)
                start = xq.string(f",{margin}{name}: {opener}")
            lines.append(flwor(clauses, xq.sequence([start, text, *[xq.string(closer)] * len(closer)])))
        return xq.sequence(lines)

    def items(self, template: t.Template, bindings: Bindings) -> str:
        return xq.sequence(self._item(each, template.is_entity, bindings) for each in template.items)

    def _item(self, item: t.Item, is_entity: bool, bindings: Bindings) -> str:
        value, target = item.value, self._fresh("target")
        if isinstance(value, t.Template | t.Query):
            is_inner = value.is_entity if isinstance(value, t.Template) else t.gives_entity(value)
            edges = self.items(value, bindings) if isinstance(value, t.Template) else self._bounded(value, bindings)
            values = xq.enclose(
                "map { ", [f'"is-entity": {xq.boolean(is_inner)}', f'"edges": {xq.operand(edges)}'], " }"
            )
        elif isinstance(value, t.Var) and value.kind == "context":
            values = mapped(bindings[value], "xs:untypedAtomic(.)")
        else:
            values = self._term(value, bindings, are_distinct=True)
        clauses = [xq.for_clause(target, values)]
        label = self._label(item, is_entity, target, clauses, bindings)
        return flwor(clauses, xq.array([label, target]))

    def _label(self, item: t.Item, is_entity: bool, target: str, clauses: list[str], bindings: Bindings) -> str:
        """One that may be nil gets a clause."""
        if isinstance(item.label, str):
            return xq.string(item.label)
        if item.label is not None:
            clauses.insert(0, xq.for_clause(label := self._fresh("label"), self._context(item.label, bindings)))
            return label
        if isinstance(item.value, t.Path) and not is_entity:
            return f"local:mql-label({target})"
        if isinstance(item.value, t.Path) and ends(item.value) == NODE:
            return f"local:mql-context(local:mql-own({target}))"
        return xq.string("-" if is_entity else "answer")

    def _bounded(self, query: t.Query, bindings: Bindings) -> str:
        return bounded(self.edges(query, bindings))

    def _test(self, test: t.Expression, bindings: Bindings) -> str:
        if isinstance(test, t.Quantified):
            inner = dict(bindings)
            if isinstance(test.source, t.Path):
                clauses = self._paths.range(test.source, inner, needs_first=True)
                clauses.append(xq.where_clause(xq.call("exists", inner[test.variable])))
            else:
                slots = xq.call("local:mql-slots", f'map {{ "edges": {self._bounded(test.source, bindings)} }}')
                inner[test.variable] = self._fresh(test.variable.name)
                nodes = xq.call("local:mql-entities", slots) if test.variable.kind == "entity" else slots
                clauses = [xq.for_clause(inner[test.variable], nodes)]
                self._paths.built.add(test.variable)
            clauses.append(xq.where_clause((xq.negate if test.is_all else str)(self._test(test.test, inner))))
            return xq.call("empty" if test.is_all else "exists", flwor(clauses, xq.TRUE))
        assert isinstance(test, t.Call)
        if test.name in _LOGIC:
            return _logic(test.name, [self._test(each, bindings) for each in test.arguments])
        one, other, first = self._fresh("one"), self._fresh("other"), test.arguments[0]
        if test.name == "exists":
            return xq.call("exists", self._term(first, bindings))
        if test.name == "like" and isinstance(pattern := test.arguments[1], t.Atom):
            return f"some {one} in {self._values(first, bindings)} satisfies {matches(f'string({one})', pattern.text)}"
        operator, _, is_all = test.name.partition(" ")
        second, left = test.arguments[1], xq.operand(self._term(first, bindings))
        match first, second:
            case t.Path() as path, t.Atom() as atom if leaf := self._paths.leaf_of(path):
                if pair := self._graph.comparable(leaf, atom):
                    return xq.call("boolean", filtered(left, f"{pair[0]} {_ORDERS[operator][:-2]} {pair[1]}"))
        right, wanted = xq.operand(self._term(second, bindings)), _ORDERS[operator]
        if _is_identity(test):
            passes = f"local:mql-identity({one}, {other}) {wanted}"
        elif is_all:
            left, passes = (
                self._values(first, bindings),
                f"local:mql-values({other}) ! local:mql-order({one}, .) {wanted}",
            )
        else:
            left, right = self._values(first, bindings), self._values(second, bindings)
            passes = f"local:mql-order({one}, {other}) {wanted}"
        code = f"some {one} in {left} satisfies ({'every' if is_all else 'some'} {other} in {right} satisfies {passes})"
        if not is_all or isinstance(second, t.Query):
            return code
        is_empty_set = isinstance(second, t.Path) and second.steps
        start = second.start if isinstance(second, t.Path) else None
        sure = (bindings[start] if isinstance(start, t.Var) else "1") if is_empty_set else right
        return xq.all_of([xq.call("exists", sure), code])

    def _term(self, term: t.Expression, bindings: Bindings, are_distinct: bool = False) -> str:
        match term:
            case t.Atom(text, is_number):
                return xq.call("local:mql-number", xq.string(text)) if is_number else xq.string(text)
            case t.Path():
                nodes, is_fixed = self._paths.matches(term, bindings, are_distinct), not isinstance(term.start, t.Var)
                return self._graph.module.solutions("path", "matches", nodes) if bindings and is_fixed else nodes
            case t.Var("context"):
                return mapped(bindings[term], "local:mql-spelled(.)")
            case t.Var("path"):
                return mapped(bindings[term], "local:mql-path-text(., local:mql-step-details#2)")
            case t.Var():
                return bindings[term]
            case t.Select() | t.Combined():
                return f"{self._bounded(term, bindings)} ! .(2)"
            case t.Call() if term in self._totals:
                return self._totals[term]
            case t.Call("pathof", (t.Var() as variable,)):
                return mapped(bindings[variable], "local:mql-path-text(., function($step, $own) { () })")
            case t.Call("oid", (argument,)):
                return mapped(self._term(argument, bindings, True), "local:mql-oid(.)")
            case t.Call("abs", (argument,)):
                return mapped(_numbers(self._term(argument, bindings, True)), "abs(.)")
            case t.Call("first" | "no number" | "misordered" as name, arguments):
                # Only the questions of doubts.py have these.
                values = (self._values(each, bindings) for each in arguments)
                return xq.call(
                    "head", xq.call("data" if name == "first" else f"local:mql-{name.replace(' ', '-')}", *values)
                )
            case t.Call(name, (argument,)):
                return self._aggregate(name, self._term(argument, bindings, True))
        assert isinstance(term, t.Call)
        operands = (_numbers(self._term(each, bindings, True)) for each in term.arguments)
        return xq.call("local:mql-arithmetic", xq.string(term.name), *operands)

    def _values(self, term: t.Expression, bindings: Bindings) -> str:
        code = self._term(term, bindings)
        return xq.operand(mapped(code, "local:mql-values(.)") if isinstance(term, t.Path | t.Query) else code)

    def _aggregate(self, name: str, items: str) -> str:
        if name == "count":
            return f"xs:decimal({xq.call('count', items)})"
        return xq.call("local:mql-finite", xq.call(name, _numbers(items)))

    def _context_test(self, test: t.Expression, bindings: Bindings) -> str:
        assert isinstance(test, t.Call)
        if test.name in _LOGIC:
            return _logic(test.name, [self._context_test(each, bindings) for each in test.arguments])
        return xq.call("boolean", self._context(test, bindings))

    def _context(self, part: t.Expression, bindings: Bindings) -> str:
        if isinstance(part, t.Var):
            return bindings[part]
        if isinstance(part, t.Spec):
            return xq.call("local:mql-context", self._graph.contexts.constant(part.specifier))
        assert isinstance(part, t.Call)
        if part in self._totals:
            return self._totals[part]
        operands = []
        for one, other in zip(part.arguments, part.arguments[::-1], strict=True):
            code = self._context(one, bindings)
            operands.append(xq.call("local:mql-projected", code, dimensions_of(other)) if is_pattern(other) else code)
        return xq.call("local:mql-contexts", xq.string(part.name), *operands)


def _is_identity(test: t.Call) -> bool:
    return test.name.split()[0] in ("=", "!=") and all(isinstance(each, t.Path | t.Query) for each in test.arguments)


def _equated(where: t.Expression | None) -> Iterator[tuple[t.Expression, ...]]:
    """The pairs of terms that must have a value in common, in both orders."""
    for test in conjuncts(where):
        if isinstance(test, t.Call) and test.name in ("=", "==") and not _is_identity(test):
            yield from (test.arguments, test.arguments[::-1])


def _numbers(items: str) -> str:
    return mapped(mapped(items, "local:mql-values(.)"), "local:mql-number(.)")


def _logic(name: str, tests: list[str]) -> str:
    return xq.negate(tests[0]) if name == "not" else (xq.all_of if name in ("and", "true") else xq.any_of)(tests)
