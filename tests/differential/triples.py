"""Random triple patterns and paths, made by putting variables into triples of the data."""

from dataclasses import dataclass, replace

from pyoxigraph import BlankNode, Literal, NamedNode

from tests.differential.parts import Part, part


@dataclass(frozen=True)
class Context:
    """Where in a query a pattern stands."""

    triples: list
    """Those of the active graph."""
    in_exists: bool = False
    graphs: tuple = ()
    """The names of those that make the active graph, unless it is the store's default graph."""
    has_tree: bool = False

    @property
    def whole(self):
        return not self.graphs


class Triples:
    def __init__(self, random, data):
        self.random = random
        self.data = data
        self.witnesses = {}
        self.hidden = set()
        """Variables that must not be used here."""

    def chance(self, probability):
        return self.random.random() < probability

    def new_variable(self, witness=None):
        name = f"?v{len(self.witnesses)}"
        self.witnesses[name] = witness
        return name

    def usable(self):
        return [name for name in self.witnesses if name not in self.hidden]

    def variable_for(self, term, seen):
        """Often one that is used elsewhere in the query, whether or not that is in scope here."""
        twins = [name for name in self.usable() if self.witnesses[name] == term]
        if twins and self.chance(0.6):
            name = self.random.choice(twins)
        else:
            name = self.random.choice(seen) if seen and self.chance(0.02) else self.new_variable(term)
        if name not in seen:
            seen.append(name)
        return name

    def stand_in(self, term, seen, constant):
        if self.chance(0.04):
            return "[]"
        return term if not isinstance(term, BlankNode) and self.chance(constant) else self.variable_for(term, seen)

    def anchored(self, context, seen):
        """A variable that is already there, and a triple that holds its witness, as (variable, triple, is subject)."""
        for name in self.random.sample(seen, len(seen)):
            witness = self.witnesses[name]
            leaving = [triple for triple in context.triples if triple.subject == witness]
            arriving = [triple for triple in context.triples if triple.object == witness]
            if leaving and (not arriving or self.chance(0.75)):
                return name, self.random.choice(leaving), True
            if arriving and self.chance(0.6):
                return name, self.random.choice(arriving), False
        triple = self.random.choice(context.triples)
        return self.stand_in(triple.subject, seen, 0.15), triple, True

    def pattern(self, context, seen):
        anchor, triple, forwards = self.anchored(context, seen)
        if self.chance(0.15):
            predicate = self.variable_for(triple.predicate, seen)
        else:
            predicate = self.some_predicate(context) if self.chance(0.03) else triple.predicate
        if not forwards:
            return part("element", self.stand_in(triple.subject, seen, 0.08), predicate, anchor, ".")
        constant = 0.6 if triple.predicate.value.endswith("#type") else 0.15
        return part("element", anchor, predicate, self.stand_in(triple.object, seen, constant), ".")

    def some_predicate(self, context):
        return self.random.choice(context.triples).predicate

    def path_pattern(self, context, seen):
        anchor, triple, forwards = self.anchored(context, seen)
        start = triple.subject if forwards else triple.object
        path, end = self.path(context, start, 2, in_closure=False)
        # For a path of length zero, pyoxigraph wrongly asks that a constant be in the active graph.
        if not context.whole and isinstance(anchor, NamedNode):
            anchor = self.variable_for(start, seen)
        target = self.stand_in(end, seen, 0.15 if context.whole else 0)
        if self.chance(0.2) and "[]" not in (anchor, target):
            other = self.path(context, start, 1, in_closure=False)[0]
            return part("element", anchor, path, "|", other, target, ".", respell=as_union)
        if self.chance(0.1) and not context.in_exists and all(str(each)[0] == "?" for each in (anchor, target)):
            # The standard counts a pair of nodes once, however many properties join them; pyoxigraph does not.
            ends = " ".join(dict.fromkeys((anchor, target)))
            return part("element", f"{{ SELECT DISTINCT {ends} {{", anchor, self.negated(context), target, "} }")
        return part("element", anchor, path, target, ".")

    def negated(self, context):
        form = self.random.choice(("!{0}", "!({0}|{1})", "!^{0}", "!({0}|^{1})"))
        return form.format(self.some_predicate(context), self.some_predicate(context))

    def path(self, context, start, depth, in_closure):
        """A path, and a term that it leads to from `start`. Only in a closure do duplicates not count."""
        form = self.random.choice("//*+?|" if in_closure else "//*+?") if depth else ""
        if form in ("/", "|"):
            first, middle = self.path(context, start, self.random.randrange(depth), in_closure)
            second, end = self.path(context, middle if form == "/" else start, depth - 1, in_closure)
            return part("path", "(", first, form, second, ")"), end
        if form:
            inner, end = self.path(context, start, self.random.randrange(depth), in_closure=True)
            return part("path", "(", inner, f"){form}"), end
        return self.step(context, start, in_closure)

    def step(self, context, start, in_closure):
        steps = [(f"{each.predicate}", each.object) for each in context.triples if each.subject == start]
        steps += [(f"^{each.predicate}", each.subject) for each in context.triples if each.object == start]
        onward = [step for step in steps if not isinstance(step[1], Literal)]
        text, end = self.random.choice((self.chance(0.6) and onward) or steps or [("<urn:x>", start)])
        return self.negated(context) if in_closure and not context.has_tree and self.chance(0.1) else text, end


def with_other_constants(query, random, data):
    """The query with other constants in its triple patterns, which a prepared query takes as arguments."""
    match query.pieces:
        case (subject, NamedNode() as predicate, value, ".") if query.kind == "element":
            quad = random.choice(
                [each for each in (*data.quads, *data.tree_triples(())) if each.predicate == predicate]
            )
            subject, value = (
                new if isinstance(old, NamedNode | Literal) and not isinstance(new, BlankNode) else old
                for old, new in ((subject, quad.subject), (value, quad.object))
            )
            return replace(query, pieces=(subject, predicate, value, "."))
    pieces = (with_other_constants(each, random, data) if isinstance(each, Part) else each for each in query.pieces)
    return replace(query, pieces=tuple(pieces))


def as_union(subject, first, _bar, second, target, _dot):
    """pyoxigraph drops the duplicates that the standard keeps when both sides of `|` match."""
    return f"{{ {subject} {first} {target} }} UNION {{ {subject} {second} {target} }}"
