"""MQL by its definition: on a canonical graph in memory, with each path by itself and each context a set of worlds.

It shares only the parser with the product.
"""

import operator
import re
from collections import Counter
from decimal import Decimal, InvalidOperation
from functools import reduce
from itertools import product
from typing import NamedTuple

from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.documents import parse_graph
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.mql.parser import parse_mql

ORDERS = {"=": "eq", "==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
NONE = frozenset()


class Node:
    """The label of a context edge is a set of worlds. `origin` is the node of the database that it is a copy of."""

    def __init__(self, kind, value=None, edges=(), origin=None):
        self.kind, self.value, self.edges, self.origin = kind, value, list(edges), origin
        self.is_added = False


class Worlds:
    def __init__(self, domains):
        self.domains = domains
        self.all = frozenset(product(*domains.values()))

    def of(self, specifier):
        def meets(world, condition):
            values = self.domains[condition.dimension]
            ends = {"start": values[0], "now": values[-1]}
            spans = [[values.index(ends.get(v, v)) for v in (a, b or a)] for a, b in condition.spans]
            index = values.index(world[list(self.domains).index(condition.dimension)])
            return any(a <= index <= b for a, b in spans) != condition.is_negated

        clauses = (parse_specifier(specifier) if isinstance(specifier, str) else specifier).clauses
        return frozenset(w for w in self.all if any(all(meets(w, each) for each in clause) for clause in clauses))

    def projected(self, worlds, names):
        def part(world):
            return [value for name, value in zip(self.domains, world, strict=True) if name in names]

        return frozenset(world for world in self.all if part(world) in map(part, worlds))

    def graph(self, text):
        """Of a graph expression. A string that is a specifier becomes its worlds."""
        graph = parse_graph(text, "graph")
        nodes = {each: Node(each.kind, self._value(each)) for each in graph.nodes}
        for each, node in nodes.items():
            is_entity = node.kind == "multidim"
            node.edges = [(self.of(e.label) if is_entity else e.label, nodes[e.target]) for e in each.edges]
        return nodes[graph.root]

    def _value(self, node):
        if node.kind != "atomic":
            return None
        return Decimal(node.value) if node.is_number else self.of(node.value) if node.value[:1] == "[" else node.value

    def holding(self, root):
        """The inherited coverage of each edge, by its source and its position."""
        nodes, found = below(root), Counter()
        for world in self.all:

            def targets(node, world=world):
                return [target for label, target in node.edges if node.kind == "complex" or world in label]

            covered = {node for node in nodes if any(each.kind == "atomic" for each in below(node, targets))}
            for node in below(root, targets):
                for position, (label, target) in enumerate(node.edges):
                    if (node.kind == "complex" or world in label) and target in covered:
                        found[node, position] = (found[node, position] or NONE) | {world}
        return lambda node, position: found[node, position] or NONE


def below(root, targets=lambda node: [target for _, target in node.edges]):
    nodes, seen = [root], {root}
    for node in nodes:
        nodes += [each for each in dict.fromkeys(targets(node)) if each not in seen]
        seen.update(targets(node))
    return nodes


def canonical(root, everything):
    nodes = below(root)
    parents = {node: Node("multidim", edges=[(everything, node)]) for node in nodes if node.kind != "multidim"}

    def chains(node, worlds, passed):
        for label, target in node.edges:
            if target.kind != "multidim":
                yield target, worlds & label
            elif target not in passed:
                yield from chains(target, worlds & label, passed | {target})

    facets = {node: list(chains(node, everything, {node})) for node in nodes if node.kind == "multidim"}
    for node, parent in parents.items():
        node.edges, parent.is_added = [(label, parents.get(target, target)) for label, target in node.edges], True
    for node, found in facets.items():
        node.edges = [(NONE.union(*(w for n, w in found if n is each)), each) for each in dict(found)]
    return parents.get(root, root)


def are_same(one, other):
    """Whether two graphs unfold alike, and have as many nodes of each such shape."""
    nodes = below(one) + below(other)
    colours = {node: hash((node.kind, node.value)) for node in nodes}
    for _ in range(40):
        colours = {
            node: hash((colours[node], frozenset(Counter((a, colours[b]) for a, b in node.edges).items())))
            for node in nodes
        }
    return colours[one] == colours[other] and Counter(map(colours.get, below(one))) == Counter(
        map(colours.get, below(other))
    )


class Walk(NamedTuple):
    node: Node
    scope: object = None
    coverage: tuple = ()
    """The qualifier and the inherited coverage of each edge."""
    bound: tuple = ()
    steps: tuple = ()
    passed: frozenset | None = None


class Naive:
    def __init__(self, text, worlds):
        self.worlds = worlds
        self.top = Node("complex", edges=[(parse_graph(text, "").name, canonical(worlds.graph(text), worlds.all))])
        self.holds = worlds.holding(self.top)

    def answer(self, text):
        return self.query(parse_mql(text)[0], {})

    def query(self, query, outer):
        if isinstance(query, t.Combined):
            left, right = (self.query(each, outer) for each in (query.left, query.right))
            a, b = ({(label, identity(node)): (label, node) for label, node in each.edges} for each in (left, right))
            kept = {"union": a.keys() | b, "intersect": a.keys() & b, "except": a.keys() - b}[query.operator]
            return Node(left.kind, edges=[(b | a)[key] for key in kept])
        tuples = [outer]
        for path in query.ranges:
            nil = dict.fromkeys(t.variables_in(path.steps))
            tuples = [each | nil | dict(found) for each in tuples for found in self.range(path, each)]
        own = t.variables_in(tuple(path.steps for path in query.ranges))
        tuples = [each for each in tuples if any(each.get(variable) is not None for variable in own) or not own]
        tuples = [each for each in tuples if all(self.test(x, each) for x in (query.where, query.within) if x)]
        for name, value in query.definitions:
            tuples = [each | {name: found} for each in tuples for found in self.defined(value, each, tuples)]
        counted = [item.value for item in query.template.items if self.is_total(item.value, own)]
        totals = {
            each: self.aggregate(each.name, [x for row in tuples for x in self.term(each.arguments[0], row)])
            for each in counted
        }
        has_totals = any(getattr(each, "name", "") in ("union", "intersect") for each in t.parts(query.definitions))
        if query.is_distinct or counted or has_totals:
            shown = [(item.label, item.value not in counted and item.value) for item in query.template.items]
            words = [t.Var("node", each.label) for each in t.parts(tuple(shown)) if isinstance(each, t.Entity)]
            variables = [*t.variables_in(tuple(shown)), *words]
            tuples = {tuple(each.get(variable) for variable in variables): each for each in tuples}.values()
        root = self.built(query.template, [each | totals for each in tuples])
        if query.is_holding:
            holds = self.worlds.holding(root)
            for node in below(root):
                node.edges = [edge for position, edge in enumerate(node.edges) if holds(node, position)]
        return root

    def is_total(self, term, own):
        match term:
            case t.Call("count" | "sum" | "min" | "max", (t.Path(None, (t.Entity(word),)),)):
                return t.Var("node", word) in own
        return False

    def built(self, template, tuples):
        root = Node("multidim" if template.is_entity else "complex")
        for row, item in product(tuples, template.items):
            label = item.label if isinstance(item.label, str) else self.context(item.label, row)
            if isinstance(item.value, t.Template):
                targets = [self.built(item.value, [row])]
            elif isinstance(item.value, t.Query):
                targets = [self.query(item.value, row)]
            else:
                targets = [copied(each) for each in self.term(item.value, row)]
            root.edges += [(label, each) for each in targets if label is not None]
        return root

    def start(self, path, row):
        first = path.steps[0] if path.start is None else None
        variable = t.Var("node", first.label) if first else path.start
        if variable not in row:
            return [Walk(self.top)], path.steps
        return [Walk(row[variable])] * (row[variable] is not None), path.steps[bool(first) :]

    def range(self, path, row):
        walks, steps = self.start(path, row)
        cuts = [number for number, step in enumerate(steps, 1) if isinstance(step, t.Var)]
        groups, found = {NONE: walks}, set()
        for first, end in zip([0, *cuts], [*cuts, len(steps)], strict=True):
            before, groups = groups, {}
            for bound, walks in before.items():
                matches = [each for each in self.along(walks, steps[first:end]) if self.is_valid(each)]
                found |= set() if matches else {bound}
                for each in matches:
                    groups.setdefault(self.bindings(each, end == len(steps)), []).append(each)
        return found | groups.keys()

    def coverage(self, walk):
        scopes = {scope for scope, _ in walk.coverage if scope}
        return {each: reduce(operator.and_, (w for scope, w in walk.coverage if scope == each)) for each in scopes}

    def bindings(self, walk, is_last):
        closed = {q: w for q, w in self.coverage(walk).items() if isinstance(q, t.Var) and (is_last or q != walk.scope)}
        return frozenset({*walk.bound, *closed.items()})

    def is_valid(self, walk):
        return all(self.passes(q, worlds) for q, worlds in self.coverage(walk).items() if isinstance(q, t.Spec))

    def passes(self, qualifier, worlds):
        if (specifier := qualifier.specifier).kind == "pattern":
            worlds = self.worlds.projected(worlds, specifier.dimensions)
        return self.worlds.of(specifier) <= worlds

    def along(self, walks, steps, wants_node=False):
        for number, step in enumerate(steps, 1):
            wants = needs_node(steps[number]) if steps[number:] else wants_node
            walks = [after for walk in walks for after in self.step(walk, step, wants)]
        return self.facets(walks) if wants_node else walks

    def facets(self, walks):
        return [x for walk in walks for x in (self.step(walk, t.Facet(0)) if walk.node.kind == "multidim" else [walk])]

    def step(self, walk, step, wants_node=False):
        if isinstance(step, t.Group):
            yield from self.group(walk, step, wants_node)
            return
        for at in self.facets([walk]) if needs_node(step) else [walk] * (walk.node.kind == "multidim"):
            if isinstance(step, t.Var):
                yield at._replace(bound=(*at.bound, (step, at.node)))
                continue
            for position, (label, target) in enumerate(at.node.edges):
                test = step.label if isinstance(step, t.Entity) else step.explicit
                variable = step.variable if isinstance(step, t.Entity) else test
                if isinstance(test, str) and not (re.fullmatch(test, label) if step.is_regex else test == label):
                    continue
                if (isinstance(test, t.Spec) and not self.passes(test, label)) or target in (at.passed or ()):
                    continue
                scope = step.coverage or at.scope
                yield Walk(
                    target,
                    scope,
                    (*at.coverage, (scope, self.holds(at.node, position))),
                    (*at.bound, *[(variable, label)] * isinstance(variable, t.Var)),
                    (*at.steps, (label if isinstance(label, str) else "", target)),
                    at.passed and at.passed | {target},
                )

    def group(self, walk, group, wants_node):
        """The facet step that is left out after a group belongs to it."""
        last = group
        while isinstance(last, t.Group):
            last = last.branches[0][-1]
        is_node = isinstance(last, t.Facet) or (wants_node and (needs_node(group) or not group.repeat))
        for start in self.facets([walk]) if needs_node(group) and (is_node or not group.repeat) else [walk]:
            repeats = group.repeat in ("+", "*")
            level = [start._replace(passed=start.passed or frozenset({start.node})) if repeats else start]
            found = level * (group.repeat in ("?", "*"))
            while level:
                after = [(old, new) for old in level for b in group.branches for new in self.along([old], b, is_node)]
                found += [new for _, new in after]
                level = [new for old, new in after if repeats and new.steps != old.steps]
            for each in found:
                path = [(group.variable, each.steps[len(start.steps) :])] * bool(group.variable)
                yield each._replace(passed=start.passed and each.passed, bound=(*each.bound, *path))

    def term(self, term, row, wants_node=False):
        match term:
            case t.Call() if term in row:
                return row[term]
            case t.Atom(text, is_number):
                return [Decimal(text) if is_number else text]
            case t.Var():
                return [row[term]] * (row[term] is not None)
            case t.Path():
                walks = self.along(*self.start(term, row), wants_node)
                return list(dict.fromkeys(each.node for each in walks if self.is_valid(each)))
            case t.Call(name, (argument,)):
                return self.aggregate(name, self.term(argument, row, name != "count"))
        pairs = product(*(numbers(self.term(each, row, True)) for each in term.arguments))
        return [{"+": operator.add, "-": operator.sub, "*": operator.mul}[term.name](*pair) for pair in pairs]

    def aggregate(self, name, items):
        if name in ("count", "sum"):
            return [Decimal(len(items) if name == "count" else sum(numbers(items)))]
        return sorted(numbers(items), reverse=name == "max")[:1]

    def test(self, test, row):
        if isinstance(test, t.Quantified):
            path = t.Path(test.source.start, (*test.source.steps, test.variable), 0)
            rows = [row | dict(each) for each in self.range(path, row) if test.variable in dict(each)]
            return (all if test.is_all else any)(self.test(test.test, each) for each in rows)
        name, _, is_all = test.name.partition(" ")
        if name in ("and", "or", "not"):
            found = [self.test(each, row) for each in test.arguments]
            return all(found) if name == "and" else any(found) != (name == "not")
        if name == "exists":
            return bool(self.term(test.arguments[0], row))
        if name == "like":
            values = [value_of(each) for each in self.term(test.arguments[0], row, True)]
            return any(each is not None and re.fullmatch(test.arguments[1].text, str(each)) for each in values)
        compare = getattr(operator, ORDERS[name])
        if any(isinstance(each, t.Spec) or getattr(each, "kind", "") == "context" for each in test.arguments):
            a, b = self.operands(test, row, [])
            return None not in (a, b) and compare(a, b)
        left, right = (self.term(each, row, True) for each in test.arguments)
        if is_all and isinstance(path := test.arguments[1], t.Path) and not self.start(path, row)[0]:
            return False
        is_identity = name in ("=", "!=") and all(isinstance(each, t.Path) for each in test.arguments)

        def holds(a, b):
            a, b = (a, b) if is_identity else (value_of(a), value_of(b))
            pair = (a, b) if is_identity or (isinstance(a, str) and isinstance(b, str)) else numbers([a, b])
            return len(pair) == 2 and compare(*pair)

        left = [each for each in left if is_identity or value_of(each) is not None]
        return any((all if is_all else any)(holds(a, b) for b in right) for a in left)

    def operands(self, call, row, tuples):
        for one, other in zip(call.arguments, call.arguments[::-1], strict=True):
            worlds = self.context(one, row, tuples)
            is_pattern = isinstance(other, t.Spec) and other.specifier.kind == "pattern" and worlds is not None
            yield self.worlds.projected(worlds, other.specifier.dimensions) if is_pattern else worlds

    def context(self, part, row, tuples=()):
        if isinstance(part, t.Var | t.Spec):
            return row[part] if isinstance(part, t.Var) else self.worlds.of(part.specifier)
        combine = {"*": "and_", "intersect": "and_", "+": "or_", "union": "or_", "-": "sub"}[part.name]
        if len(part.arguments) == 1:
            found = [x for each in tuples if (x := self.context(part.arguments[0], each, tuples)) is not None]
            return reduce(getattr(operator, combine), found) if found else None
        a, b = self.operands(part, row, tuples)
        return None if None in (a, b) else getattr(operator, combine)(a, b)

    def defined(self, value, row, tuples):
        if getattr(value, "name", "") != "extension":
            return [self.context(value, row, tuples)]
        if (worlds := self.context(value.arguments[0], row, tuples)) is None:
            return [None]
        every = set(self.worlds.domains)
        names = {name for each in t.parts(value) if isinstance(each, t.Spec) for name in each.specifier.dimensions}
        names |= {name for name in every if self.worlds.projected(worlds, every - {name}) != worlds}
        return {self.worlds.projected({world}, names) if names else None for world in worlds}


def needs_node(step):
    if isinstance(step, t.Group):
        return needs_node(step.branches[0][0])
    return isinstance(step, t.Entity) or getattr(step, "kind", "") == "node"


def value_of(item):
    return item.value if isinstance(item, Node) else item


def numbers(items):
    found = []
    for item in items:
        try:
            found.append(Decimal(value_of(item)))
        except (InvalidOperation, TypeError):
            continue
    return found


def copied(item):
    if not isinstance(item, Node):
        return Node("atomic", item)
    copies = {node: Node(node.kind, node.value, origin=node) for node in below(item)}
    for node, copy in copies.items():
        copy.edges = [(label, copies[each.edges[0][1] if each.is_added else each]) for label, each in node.edges]
    return copies[item]


def identity(node):
    return node.origin or (node.kind, node.value, frozenset((label, identity(each)) for label, each in node.edges))
