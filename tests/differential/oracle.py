"""pyoxigraph over the reference quads. The tree and the reifiers are in other graphs, which `?s ?p ?o` does not see.

Each graph that can be active has three *twins*, which respelt patterns name:
- `paths`: its own triples, and those of the tree between elements and documents;
- `elements`: the tree's triples about elements and documents;
- `pieces`: those about attributes and items too, and a node with four properties for each triple and reifier.
"""

import re
from collections import defaultdict
from functools import cached_property, partial

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad

from tests.support.answers import oracle

SX = "urn:sparql2xq:fn#"
AXES = ("child", "next", "parent")
FUNCTIONS = ("next", "parent", "document", "name", "position", "index", "path", "text", "ownText", "type")
ROLES = tuple(NamedNode(f"urn:role:{each}") for each in ("subject", "predicate", "object", "reifier"))
TWINS = ("paths", "elements", "pieces")


def sx(name):
    return NamedNode(SX + name)


def is_piece(term):
    """Whether it is an attribute or an item."""
    return isinstance(term, NamedNode) and ")/" in term.value


def twin(kind, graphs=()):
    """Of the merge of the graphs, or else of the default graph."""
    return f"<urn:twin:{kind}:{','.join(sorted(each.value for each in graphs))}>"


def in_twin(kind, *texts):
    return f"GRAPH {twin(kind)} {{ {' '.join(texts)} }}"


def with_twins_of(graphs, text):
    """The respelt text, where these graphs are the active one."""
    return re.sub(r"<urn:twin:(\w+):>", lambda found: twin(found[1], graphs), text)


class Oracle:
    def __init__(self, statements, tree, union):
        """`statements` are pairs of a quad and a reifier, and `tree` has quads."""
        self.statements, self.tree, self.union = statements, tree, union
        self.view = oracle({quad for quad, _ in statements}, union)
        self.values = defaultdict(dict)
        for subject, predicate, value, _ in tree:
            self.values[predicate.value.removeprefix(SX)][subject] = value
        self.functions = {sx(name): partial(self.value, name) for name in FUNCTIONS} | {sx("order"): self.order}

    def query(self, text):
        return (self.with_twins if "<urn:twin:" in text else self.view).query(text, custom_functions=self.functions)

    def value(self, name, term):
        if isinstance(term, Literal):
            return Literal(term.value) if name == "text" else None
        if root := self.values["child"].get(term) if term not in self.values["parent"] else None:
            own = {"document": term, "path": Literal("/"), "ownText": Literal(""), "text": self.value("text", root)}
            return own.get(name)
        return self.values[name].get(term)

    def order(self, term):
        """For elements and documents."""
        if self.value("document", term):
            document, _, steps = term.value.partition("#")
            return Literal(" ".join([document, *(each.zfill(9) for each in re.findall("[0-9]+", steps))]))
        return None

    def statements_in(self, graphs):
        is_all = self.union and not graphs
        return [each for each in self.statements if is_all or each[0].graph_name in (graphs or [DefaultGraph()])]

    def tree_in(self, graphs):
        """Where the documents are no graphs, their trees are in all graphs."""
        return [quad.triple for quad in self.tree if not (graphs and self.union) or quad.graph_name in graphs]

    @cached_property
    def with_twins(self):
        store, named = oracle(list(self.view), union=False), list(self.view.named_graphs())
        for graphs in ([], named, *([each] for each in named)):
            paths, elements, pieces = (NamedNode(twin(kind, graphs)[1:-1]) for kind in TWINS)
            quads = []
            for triple in self.tree_in(graphs):
                quads.append(Quad(*triple, pieces))
                if not is_piece(triple.subject):
                    quads.append(Quad(*triple, elements))
                    quads += [Quad(*triple, paths)] if triple.predicate in map(sx, (*AXES, "document")) else []
            for terms in {(*quad.triple, reifier) for quad, reifier in self.statements_in(graphs)}:
                node = BlankNode()
                quads += [
                    Quad(*terms[:3], paths),
                    *(Quad(node, *pair, pieces) for pair in zip(ROLES, terms, strict=True)),
                ]
            store.extend(quads)
        return store
