"""Random queries from the whole algebra, each with exactly one right answer."""

from dataclasses import replace
from functools import partial

from pyoxigraph import BlankNode, DefaultGraph, NamedNode

from tests.differential.expressions import Expressions, datatype_of, is_number
from tests.differential.oracle import TWINS, sx, twin, with_twins_of
from tests.differential.parts import part
from tests.differential.structure import Structure
from tests.differential.triples import Context


def random_query(random, data):
    return Queries(random, data).query()


class Queries(Structure):
    """Methods add the variables that they bring into scope to the list `seen`."""

    def __init__(self, random, data):
        super().__init__(random, data)
        self.named_graphs = data.graphs

    def expressions(self, seen):
        variables = self.usable() if self.chance(0.1) else seen
        return Expressions(self.random, self.witnesses, list(variables) or ["?unbound"])

    def query(self):
        clauses, context = self.dataset()
        query = self.form(clauses, context)
        return replace(query, respell=partial(with_twins, context.graphs, self.named_graphs)) if clauses else query

    def form(self, clauses, context):
        depth = self.random.choice((1, 2, 2, 3))
        if self.chance(0.06):
            return part("query", self.counted_matches(context, clauses))
        if self.chance(0.06):
            return part("query", "SELECT *", clauses, self.equality_join(context, []))
        if self.chance(self.share / 4):
            return part("query", self.in_document_order(context, clauses, depth - 1))
        if self.chance(0.8):
            return part("query", self.select(context, [], depth, clauses))
        seen = []
        where = self.group(context, seen, depth)
        if self.chance(0.3):
            return part("query", "ASK", clauses, where)
        terms = [*seen, *seen, "<urn:x>"]
        template = [
            part("clause", self.random.choice(terms), predicate, self.random.choice([*terms, "1"]), ".")
            for predicate in ("<urn:p>", self.random.choice(terms))
        ]
        return part("query", "CONSTRUCT {", *template, "}", clauses, "WHERE", where)

    def dataset(self):
        if self.chance(0.88):
            return "", Context(self.data.triples([DefaultGraph()]))
        default = self.random.sample(self.data.graphs, self.random.randint(1, 2))
        self.named_graphs = self.random.sample(self.data.graphs, self.random.randint(0, 2))
        clauses = [*(f"FROM {name}" for name in default), *(f"FROM NAMED {name}" for name in self.named_graphs)]
        return " ".join(clauses), Context(self.data.triples(default), graphs=tuple(default))

    def group(self, context, seen, depth):
        elements = [self.pattern(context, seen) for _ in range(self.random.choice((0, 1, 1, 1, 1, 1, 2, 2, 3)))]
        for _ in range(self.random.randint(1, 2) if depth else self.chance(0.4) or not elements):
            elements.append(self.element(context, seen, depth))
        return part("group", "{", *elements, "}", respell=None if context.in_exists else sealed)

    def element(self, context, seen, depth):
        flat = [self.pattern, self.path_pattern, self.filter, self.bind, self.values]
        flat += [self.function, self.path_pattern] if self.share else []
        nested = [self.optional, self.optional, self.union, self.exists, self.nested_group, self.graph]
        nested += [self.uncorrelated] if context.in_exists else [self.minus, self.subquery]
        if depth and self.chance(0.75):
            return self.random.choice(nested)(context, seen, self.random.randrange(depth))
        return self.random.choice(flat)(context, seen)

    def optional(self, context, seen, depth):
        return part("element", "OPTIONAL", self.group(context, seen, depth))

    def nested_group(self, context, seen, depth):
        return part("element", self.group(context, seen, depth))

    def union(self, context, seen, depth):
        other = list(seen)
        branches = self.group(context, seen, depth), self.group(context, other, depth)
        seen += [name for name in other if name not in seen]
        return part("element", branches[0], "UNION", branches[1])

    def minus(self, context, seen, depth):
        return part("element", "MINUS", self.group(context, list(seen), depth))

    def exists(self, context, seen, depth):
        before = set(self.witnesses)
        group = self.group(replace(context, in_exists=True), list(seen), depth)
        if any(each.pieces[0] in ("BIND (", "VALUES", "MINUS", "SELECT") for each in group.below()):
            self.hidden |= self.witnesses.keys() - before  # or a later pattern might bind them from outside
        test = part("expression", self.random.choice(("EXISTS", "NOT EXISTS")), group)
        if self.chance(0.15) and not context.in_exists:
            return self.bound_to_new(test, seen)
        if self.chance(0.2):
            test = part("expression", "(", test, "||", self.expressions(seen).condition(0), ")")
        return part("element", "FILTER (", test, ")")

    def uncorrelated(self, context, seen, depth):
        """MINUS or a subquery in EXISTS. Substitution into these is disputed, so only a filter looks outside."""
        outside, own = set(self.usable()), []
        self.hidden |= outside
        if self.chance(0.5):
            inner = self.subquery(replace(context, in_exists=False), own, depth)
        else:
            # Without the subquery, pyoxigraph counts the outer variables as shared by both sides.
            sides = self.pattern(context, own), self.minus(replace(context, in_exists=False), own, depth)
            inner = part("difference", "{", *sides, "}", respell=lambda *texts: f"{{ SELECT * {' '.join(texts)} }}")
        self.hidden -= outside
        links = [(ours, theirs) for ours in own for theirs in seen if self.witnesses[ours] == self.witnesses[theirs]]
        seen += own
        return part("element", inner, "FILTER (sameTerm({}, {}))".format(*self.random.choice(links)) if links else "")

    def equality_join(self, context, seen):
        """Two patterns that only a filter joins."""
        one = self.random.choice(context.triples)
        other = self.random.choice([each for each in context.triples if each.object == one.object or self.chance(0.05)])
        names = [self.new_variable(each.object) for each in (one, other)]
        patterns = [
            part("element", self.stand_in(triple.subject, seen, 0), triple.predicate, name, ".")
            for triple, name in zip((one, other), names, strict=True)
        ]
        forms = ("{} = {}", "{} = {}", "STR({}) = STR({})", "{} = STR({})", "LCASE({}) = LCASE({})", "{} + 0 = {} * 1")
        test = part("element", "FILTER (", self.random.choice(forms).format(*names), ")")
        seen += names
        more = [self.pattern(context, seen) for _ in range(self.random.randint(0, 2))]
        right = part("group", "{", patterns[1], test, "}")
        form = self.random.choice(("", "", "OPTIONAL", "FILTER EXISTS", "FILTER NOT EXISTS"))
        rest = [part("element", form, right)] if form else [patterns[1], test]
        return part("group", "{", patterns[0], *rest, *more, "}")

    def counted_matches(self, context, dataset):
        """GROUP BY over a BGP with an OPTIONAL, which needs no grouping if the keys tell the BGP's solutions apart."""
        seen = []
        left = [self.pattern(context, seen) for _ in range(self.random.randint(1, 2))]
        keys = self.random.sample(seen, min(len(seen), self.random.randint(1, 2)))
        where = part("group", "{", *left, self.optional(context, seen, self.random.randrange(2)), "}")
        _, projection, grouping = self.grouped(seen, None, keys)
        return part("select", "SELECT", *projection, dataset, "WHERE", where, *grouping)

    def in_document_order(self, context, dataset, depth):
        """Only what the keys determine is shown, so that ties do not matter."""
        seen = []
        patterns = [self.pattern(context, seen) for _ in range(self.random.randint(1, 3))]
        where = part("group", "{", *patterns, self.element(context, seen, depth) if self.chance(0.4) else "", "}")
        elements = [name for name in seen if self.is_element(name)] or ["?unbound"]
        names = self.random.sample(elements, min(len(elements), self.random.choice((1, 1, 2))))
        shown = (f"({sx(each)}({name}) AS {self.new_variable()})" for name in names for each in ("document", "path"))
        keys = (f"{self.random.choice(('ASC', 'DESC'))}({sx('order')}({name}))" for name in names)
        limit = part("clause", f"LIMIT {self.random.randint(1, 12)}") if self.chance(0.4) else ""
        distinct = part("clause", "DISTINCT") if self.chance(0.2) else ""
        return part("select", "SELECT", distinct, *shown, dataset, "WHERE", where, "ORDER BY", *keys, limit)

    def is_element(self, name):
        return name not in self.loose and self.witnesses[name] in self.data.store.values["parent"]

    def filter(self, _context, seen):
        expressions = self.expressions(seen)
        condition = expressions.positive_equality() if self.chance(0.25) else expressions.condition()
        return part("element", "FILTER (", condition, ")")

    def bind(self, _context, seen):
        expressions = self.expressions(seen)
        if self.chance(0.6):
            return self.bound_to_new(expressions.value(), seen)
        source = expressions.variable()
        copy = self.random.choice((source, expressions.constant_for(source), f"IRI(STR({source}))"))
        if str(copy).startswith("IRI("):  # what a relative IRI gives depends on a base, which is not set
            copy = f"IF(isIRI({source}), {copy}, {source})"
        return self.bound_to_new(copy, seen, self.witnesses.get(source))

    def computed_variable(self, witness=None):
        name = self.new_variable(witness)
        self.loose |= {name} if self.loose else set()
        return name

    def bound_to_new(self, value, seen, witness=None):
        seen.append(self.computed_variable(witness))
        return part("element", "BIND (", value, f"AS {seen[-1]} )")

    def values(self, context, seen):
        names = [] if context.in_exists else self.random.sample(seen, min(len(seen), self.random.randint(1, 2)))
        if not names or self.chance(0.3):
            seen.append(self.new_variable(self.random.choice(context.triples).object))
            names.append(seen[-1])
        rows = [" ".join(self.cell(context, name) for name in names) for _ in range(self.random.randint(1, 3))]
        return part("element", "VALUES", f"({' '.join(names)}) {{", *(part("clause", f"({row})") for row in rows), "}")

    def cell(self, context, name):
        witness, other = self.witnesses[name], self.random.choice(context.triples)
        term = self.random.choice((witness, witness, witness, None, other.subject, other.object))
        return "UNDEF" if term is None or isinstance(term, BlankNode) else str(term)

    def graph(self, context, seen, depth):
        witnesses = [self.witnesses[name] for name in seen]
        holding = [quad.graph_name for quad in self.data.quads if quad.subject in witnesses]
        name = self.random.choice([each for each in holding if each in self.data.graphs] or self.data.graphs)
        group = self.group(replace(context, triples=self.data.triples([name]), graphs=(name,)), seen, depth)
        selector = name if self.chance(0.3) else self.variable_for(name, seen)
        return part("element", "GRAPH", selector, group, respell=partial(graph_by_graph, self.named_graphs))

    def subquery(self, context, seen, depth):
        return part("element", "{", self.select(context, seen, depth), "}")

    def select(self, context, seen, depth, dataset=None):
        """A subquery, unless the dataset clauses are given."""
        inner = list(seen)
        where = self.group(context, inner, depth)
        sortable = self.sortable(context, inner) if self.chance(0.3) else None
        if sortable:
            where = part("group", "{", where, sortable[1], "}")
        choose = self.grouped if self.chance(0.3) else self.projected
        names, projection, grouping = choose(inner, sortable and sortable[0])
        seen += [name for name in names if name not in seen]
        # Blank nodes have no order, so no slice of them may feed a join.
        can_sort = dataset is not None or not self.data.has_blank_nodes
        order = self.order(names, sortable and sortable[0]) if can_sort and self.chance(0.3) else ""
        if order and projection == ["*"]:  # once cut down, `*` may show variables that the order leaves out
            projection = [part("clause", name) for name in names]
        distinct = part("clause", "DISTINCT") if self.chance(0.25) else ""
        return part("select", "SELECT", distinct, *projection, dataset or "", "WHERE", where, *grouping, order)

    def sortable(self, context, seen):
        """A new variable whose values the standard puts in a total order, and the pattern that binds it."""
        anchor, triple, forwards = self.anchored(context, seen)
        kinds = {datatype_of(term) or type(term) for term in self.data.objects[triple.predicate]}
        numbers = len(kinds) == 1 and all(map(is_number, self.data.objects[triple.predicate]))
        if not forwards or not (numbers or kinds <= {"string", NamedNode}):
            return None
        seen.append(self.new_variable(triple.object))
        return seen[-1], f"{anchor} {triple.predicate} {seen[-1]} ."

    def projected(self, inner, sortable):
        if inner and self.chance(0.3):
            return inner, ["*"], []
        names = self.random.sample(inner, min(len(inner), self.random.randint(1, 4)))
        names += [sortable] if sortable and sortable not in names else []
        projection = [part("clause", name) for name in names]
        if not names or self.chance(0.2):
            value = self.expressions(inner).value()
            names.append(self.computed_variable())
            projection.append(part("clause", "(", value, f"AS {names[-1]} )"))
        return names, projection, []

    def grouped(self, inner, sortable, keys=None):
        expressions = self.expressions(inner)
        keys = keys or self.random.sample(inner, min(len(inner), self.random.choice((0, 1, 1, 2))))
        aggregates = [expressions.aggregate() for _ in range(self.random.randint(1, 2))]
        aggregates += [f"{self.random.choice(('MIN', 'MAX'))}({sortable})"] if sortable else []
        aggregates += [f"SAMPLE({keys[0]})"] if keys and self.chance(0.1) else []
        named = {self.computed_variable(): aggregate for aggregate in aggregates}
        projection = [*keys, *(part("clause", "(", value, f"AS {name} )") for name, value in named.items())]
        by = list(keys)
        if self.chance(0.15):
            by.append(f"({expressions.value().text()} AS {self.new_variable()})")
        having = part("clause", f"HAVING (COUNT(*) {self.random.choice('<>')} 2)") if self.chance(0.2) else ""
        return [*keys, *named], projection, ["GROUP BY " + " ".join(by) if by else "", having]

    def order(self, names, sortable):
        """A total order on what is projected. The standard does not order literals of different kinds."""
        keys = [sortable] if sortable in names else []
        for name in self.random.sample(names, len(names)):
            keys += [f"{sx('order')}({name})"] if self.share and self.is_element(name) else []
            keys += [f"{name} + 0"] if is_number(self.witnesses[name]) else []
            keys += [f"STR({name})", f"DATATYPE({name})", f"LANG({name})", f"BOUND({name})"]
        conditions = " ".join(f"{self.random.choice(('ASC', 'DESC'))}({key})" for key in keys)
        limit = part("clause", f"LIMIT {self.random.randint(1, 6)}") if self.chance(0.7) else ""
        offset = part("clause", f"OFFSET {self.random.randint(1, 2)}") if self.chance(0.25) else ""
        return part("order", "ORDER BY", conditions, limit, offset)


def graph_by_graph(graphs, _keyword, selector, group):
    """GRAPH as the standard defines it. pyoxigraph moves the name into each triple pattern, which is not the same."""
    if selector.startswith("?"):
        branches = [
            f"{{ GRAPH {name} {with_twins_of([name], group)} VALUES {selector} {{ {name} }} }}" for name in graphs
        ]
        return " UNION ".join(branches) or "VALUES () {}"
    branches = (f"GRAPH {name} {with_twins_of([name], group)}" for name in graphs if str(name) == selector)
    return next(branches, "VALUES () {}")


def with_twins(default, named, *texts):
    """A query with dataset clauses, which must name the twins too."""
    twins = {twin(kind, graphs) for kind in TWINS for graphs in (default, *([each] for each in named))}
    text, clauses = " ".join(filter(None, texts)), "".join(f"FROM NAMED {each} " for each in sorted(twins))
    return with_twins_of(default, text.replace("FROM ", clauses + "FROM ", 1)) if "<urn:twin:" in text else text


def sealed(*texts):
    """A group with a MINUS that removes nothing. It keeps pyoxigraph from passing outer bindings in, to a BIND say."""
    return " ".join([*texts[:-1], "MINUS { <urn:x> <urn:x> <urn:x> } }"])
