"""From a query as it is written to its plan: variables are told from database names, and omitted steps are put in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sparql2xq.base.records import replace
from sparql2xq.compiler.plan import Plan, Select
from sparql2xq.compiler.plan.graph_query import GraphQuery, Names
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.mql.parser import AGGREGATES
from sparql2xq.syntax.mql.scanner import Text

Where = frozenset[t.Kind]
"""The kinds of node at which a path may stand."""
NODE, ENTITY = Where({"node"}), Where({"entity"})
HIDDEN = "."
"""Starts the name of a variable that the query does not have."""


def mql_plan(query: t.Query, text: Text, names: Names | None = None) -> Plan:
    query = _Planner(text).query(query)
    specifiers = [each.specifier for each in t.parts(query) if isinstance(each, t.Spec) and each.specifier.dimensions]
    has_contexts = specifiers or any(each.kind == "context" for each in t.variables_in(query))
    asked = tuple(dict.fromkeys(map(str, specifiers))) if has_contexts else None
    return Plan("MQL", Select(GraphQuery(query, names), ()), source=text.source, asked=asked)


def bound_by(ranges: Sequence[t.Path]) -> list[t.Var]:
    return t.variables_in(tuple(each.steps for each in ranges))


def is_over_tuples(part: object, own: Sequence[t.Var]) -> bool:
    """Whether it is an aggregate over all tuples of the query that has these variables."""
    match part:
        case t.Call("union" | "intersect"):
            return True
        case t.Call(name, (t.Path(variable, () | (t.Facet(explicit=None),)) | (t.Var() as variable),)):
            return name in AGGREGATES and variable in own
    return False


class _Planner:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._bound: set[t.Var] = set()
        self._ranges: list[t.Path] | None = None
        """Takes the paths of `where` that bind variables."""

    def query(self, query: t.Query) -> t.Query:
        if isinstance(query, t.Combined):
            return replace(query, left=self.query(query.left), right=self.query(query.right))
        outer = set(self._bound), self._ranges
        self._ranges = ranges = [self._path(each) for each in query.ranges]
        where = query.where and self._expression(query.where)
        self._ranges = None
        within = query.within and self._expression(query.within)
        definitions = tuple((name, self._expression(value)) for name, value in query.definitions)
        for name, _ in definitions:
            self._bind(name)
        template = self._template(query.template)
        self._bound, self._ranges = outer
        return t.Select(template, query.is_holding, query.is_distinct, definitions, tuple(ranges), where, within)

    def _template(self, template: t.Template) -> t.Template:
        for item in template.items:
            if isinstance(item.label, t.Var):
                self._expression(item.label)
        return replace(template, items=tuple(replace(i, value=self._expression(i.value)) for i in template.items))

    def _expression(self, part: t.Expression, wanted: Where | None = None) -> t.Expression:
        match part:
            case t.Var() if part not in self._bound:
                raise self._unbound(part)
            case t.Path():
                return self._term(part, wanted)
            case t.Template():
                return self._template(part)
            case t.Select() | t.Combined():
                return self.query(part)
            case t.Quantified(is_all, variable, source, test):
                outer, self._ranges = (set(self._bound), self._ranges), None
                if isinstance(source, t.Path):
                    source = self._path(replace(source, steps=(*source.steps, variable)))
                else:
                    source = self.query(source)
                    self._bind(variable)
                part = t.Quantified(is_all, variable, source, self._expression(test))
                self._bound, self._ranges = outer
            case t.Call(name, arguments, at):
                if len(arguments) == 2 and all(map(is_pattern, arguments)):
                    raise self._text.error("two patterns cannot be combined", at)
                if name == "pathof" and not (isinstance(arguments[0], t.Var) and arguments[0].kind == "path"):
                    raise self._text.error("pathof takes a path variable", at, "Bind one like this: db(.#)@P.name")
                if name == "oid" and not isinstance(arguments[0], t.Path | t.Query):
                    raise self._text.error("oid takes a variable for a node, or a path", at)
                wanted = None if name in ("exists", "count", "oid") else NODE
                if name.split()[0] in ("=", "!=") and all(isinstance(each, t.Path) for each in arguments):
                    return self._identity(part)
                return replace(part, arguments=tuple(self._expression(each, wanted) for each in arguments))
        return part

    def _identity(self, call: t.Call) -> t.Call:
        """Beside a context node, a path that ends in an entity step stands for its facets."""
        paths = [self._term(each, None) for each in call.arguments if isinstance(each, t.Path)]
        if any(ends(each) == NODE for each in paths):
            paths = [replace(each, steps=(*each.steps, t.Facet(each.at))) if each.steps else each for each in paths]
        return replace(call, arguments=tuple(paths))

    def _term(self, path: t.Path, wanted: Where | None) -> t.Path:
        if not (binds := t.variables_in(path.steps)):
            return self._path(path, wanted)
        if self._ranges is None:
            raise self._text.error(f"{binds[0]} cannot be bound here", binds[0].at, "Move this path to from.")
        path = self._path(path, wanted)
        if not isinstance(last := path.steps[-1], t.Var):
            last = t.Var("entity" if ends(path) == ENTITY else "node", f"{HIDDEN}{path.at}")
            path = replace(path, steps=(*path.steps, *[t.Facet(path.at)] * (last.kind == "node"), last))
        self._ranges.append(path)
        return t.Path(last, (), path.at)

    def _path(self, path: t.Path, wanted: Where | None = None) -> t.Path:
        start, steps = path.start, path.steps
        scope: tuple[t.Step, ...] = ()
        if isinstance(start, t.Var) and start not in self._bound:
            raise self._unbound(start)
        match start, steps:
            case None, (t.Entity(str() as word, at, False, coverage, None), *_) if t.Var("node", word) in self._bound:
                start, steps, scope = t.Var("node", word, at), steps[1:], _scope(coverage)
        for variable in (each for each in t.parts((scope, steps)) if isinstance(each, t.Var)):
            self._bind(variable)
        planned, where = self._steps(steps, ends(t.Path(start, (), 0)), wanted)
        facet = [t.Facet(path.at)] * (wanted == NODE and where != NODE)
        return t.Path(start, (*scope, *planned, *facet), path.at)

    def _steps(self, steps: Sequence[t.Step], where: Where, wanted: Where | None) -> tuple[list[t.Step], Where]:
        planned: list[t.Step] = []
        for number, step in enumerate(steps, 1):
            assert not isinstance(step, t.Scope)
            if isinstance(step, t.Group):
                more, where = self._group(step, where, _needs(steps[number]) if steps[number:] else wanted)
                planned += more
                continue
            if _needs(step) == NODE and where != NODE:
                planned.append(t.Facet(step.at))
            elif _needs(step) == ENTITY and where == NODE:
                cause = f"{step} cannot stand" if isinstance(step, t.Var) else "a facet step cannot come"
                hint = "Only an entity step, such as .name, or a variable such as <X> leads to a multidimensional node."
                raise self._text.error(f"{cause} at a context node", step.at, hint)
            planned += [step] if isinstance(step, t.Var) else [*_scope(step.coverage), replace(step, coverage=None)]
            where = _after(step, where)
        return planned, where

    def _group(self, group: t.Group, where: Where, wanted: Where | None) -> tuple[list[t.Step], Where]:
        starts, exits = {_needs(each[0]) for each in group.branches}, {_last(each) for each in group.branches}
        if len(starts) > 1 or len(exits) > 1:
            cause = "the alternatives must all start with '.' or all with '::', and end with one kind of step too"
            raise self._text.error(cause, group.at)
        [start], [end], repeats = starts, exits, group.repeat in ("+", "*")
        if repeats and (start, end) == (ENTITY, NODE):
            raise self._text.error("repeating this would put one facet step after another", group.at)
        for part in t.parts(group.branches) if group.repeat or len(group.branches) > 1 else ():
            if isinstance(part, t.Var) and part not in _coverage_variables(group):
                hint = "Only coverage qualifiers may bind there. Put a path variable outside, as in ((.a)*)@P."
                raise self._text.error(f"{part} cannot be bound in a group with |, ?, + or *", part.at, hint)
        # The facet step that is left out after a group is a part of it, so that it does not return to a node either.
        end = NODE if wanted == NODE and (start == NODE or not group.repeat) else end
        before: list[t.Step] = []
        if start == NODE and where != NODE and (end == NODE or not group.repeat):
            before, where = [t.Facet(group.at)], NODE
        branches, after = [], where if group.repeat in ("?", "*") else Where()
        for branch in group.branches:
            steps, reached = self._steps(branch, where | end if repeats else where, end)
            needs_facet = end == NODE and reached != NODE
            branches.append((*steps, *[t.Facet(group.at)] * needs_facet))
            after |= NODE if needs_facet else reached
        return [*before, replace(group, branches=tuple(branches))], after

    def _bind(self, variable: t.Var) -> None:
        if variable in self._bound:
            hint = "Bind another variable, and compare the two after where or within."
            raise self._text.error(f"the variable {variable} is bound twice", variable.at, hint)
        self._bound.add(variable)

    def _unbound(self, variable: t.Var) -> Exception:
        known = ", ".join(sorted(map(str, self._bound)))
        hint = f"Here the variables are {known}." if known else "A variable is bound in from, before it is used there."
        return self._text.error(f"the variable {variable} is not bound", variable.at, hint)


def is_pattern(part: object) -> bool:
    return isinstance(part, t.Spec) and part.specifier.kind == "pattern"


def last_label(path: t.Path, labels: Mapping[t.Var, str | None]) -> str | None:
    """The one label that its last entity edge can have, given those of the variables."""
    label = labels.get(path.start) if isinstance(path.start, t.Var) else None
    for step in path.steps:
        if isinstance(step, t.Entity | t.Group):
            label = step.label if isinstance(step, t.Entity) and not step.is_regex else None
    return label


def labels_bound(path: t.Path, labels: Mapping[t.Var, str | None]) -> dict[t.Var, str | None]:
    found: dict[t.Var, str | None] = dict.fromkeys(t.variables_in(path.steps))
    for number, step in enumerate(path.steps):
        if isinstance(step, t.Var):
            found[step] = last_label(replace(path, steps=path.steps[:number]), labels)
    return found


def ends(path: t.Path) -> Where:
    where = Where({path.start.kind}) if isinstance(path.start, t.Var) else NODE | ENTITY if path.start else NODE
    return _after(t.Group((path.steps,), 0), where)


def _after(step: t.Step, where: Where) -> Where:
    if isinstance(step, t.Group):
        reached = where if step.repeat in ("?", "*") else Where()
        for branch in step.branches:
            last = where
            for each in branch:
                last = _after(each, last)
            reached |= last
        return reached
    if isinstance(step, t.Var):
        return Where({step.kind})
    return ENTITY if isinstance(step, t.Entity) else NODE if isinstance(step, t.Facet) else where


def _needs(step: t.Step) -> Where:
    if isinstance(step, t.Group):
        return _needs(step.branches[0][0])
    return Where({step.kind}) if isinstance(step, t.Var) else NODE if isinstance(step, t.Entity) else ENTITY


def _last(steps: Sequence[t.Step]) -> Where:
    return _last(steps[-1].branches[0]) if isinstance(steps[-1], t.Group) else _after(steps[-1], NODE)


def _scope(qualifier: t.Qualifier | None) -> tuple[t.Step, ...]:
    return (t.Scope(qualifier),) if qualifier else ()


def _coverage_variables(group: t.Group) -> list[t.Qualifier | None]:
    return [each.coverage for each in t.parts(group) if isinstance(each, t.Entity | t.Facet)]
