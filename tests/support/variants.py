"""Random multidimensional graphs, and ways to compare graphs that list the worlds."""

import os
import random
from itertools import product

from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.documents import Edge, Graph, Node, Reader, ReadOptions, find_documents, graph_of, load_tree
from tests.support.environment import EXAMPLES

GUIDE, SALAD = EXAMPLES / "variants" / "guide.graph", EXAMPLES / "variants" / "salad.mxml"
ROUNDS = int(os.environ.get("SPARQL2XQ_RANDOM_GRAPHS", "20"))
DOMAINS = {"p": ["a", "b", "c"], "q": ["x", "y"]}
WORLDS = [dict(zip(DOMAINS, values, strict=True)) for values in product(*DOMAINS.values())]
_LABELS = ["[]", "[-]", "[p=a]", "[p=b]", "[p=c]", "[p in {b,c}]", "[q=x]", "[q=y]", "[p=a,q=y | p=c]"]
_ATOMS = ["", "one", " padded ", "<&>\"'", "a\r\nb", "[/]", "é"]


def opened(path):
    [source] = find_documents([path])
    return Reader(ReadOptions()).checked(source)


def graph_in(path):
    return graph_of(load_tree(opened(path)))


def random_graph(seed, labels=("a", "b", "1st", "x.y"), atoms=_ATOMS):
    """With shared nodes, cycles, chains and empty nodes."""
    chance = random.Random(seed)
    kinds = [chance.choice(["complex", "complex", "multidim"])]
    kinds += chance.choices(["atomic", "complex", "multidim"], k=chance.randint(2, 9))
    nodes = [Node(kind, oid=f"n{number}" if chance.random() < 0.7 else None) for number, kind in enumerate(kinds)]
    for node in nodes:
        if node.kind == "atomic":
            node.is_number = chance.random() < 0.3
            node.value = chance.choice(["7", "-1.5e3"] if node.is_number else atoms)
        for _ in range(0 if node.kind == "atomic" else chance.choice([0, 1, 2, 2, 3]) + (node is nodes[0])):
            node.edges.append(Edge(chance.choice(labels if node.kind == "complex" else _LABELS), chance.choice(nodes)))
    return Graph("db", nodes[0])


def holds(label, world):
    def meets(condition):
        return (world[condition.dimension] in [span.first for span in condition.spans]) != condition.is_negated

    return any(all(map(meets, clause)) for clause in parse_specifier(label).clauses)


def spelled(world):
    return ",".join(f"{name}={value}" for name, value in world.items())


def shape(graph, with_oids=True):
    """Equal for graphs that differ only in the oids which a writer had to make up, or in all oids."""
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    return graph.name, [
        (
            (node.kind, node.value, node.is_number),
            node.oid if with_oids and node.oid and node.oid[0] == "n" else None,
            [(edge.label, numbers[edge.target]) for edge in node.edges],
        )
        for node in graph.nodes
    ]


def resolve(node, world):
    """The context nodes that a node stands for in a world."""
    reached = [node]
    for each in reached:
        if each.kind == "multidim":
            targets = dict.fromkeys(edge.target for edge in each.edges if holds(edge.label, world))
            reached += [target for target in targets if target not in reached]
    return [each for each in reached if each.kind != "multidim"]


def paths(graph, world, length=4):
    """Each sequence of labels that leads to an atom in this world, with the atom."""
    found, level = set(), {((), node) for node in resolve(graph.root, world)}
    for _ in range(length):
        found |= {(*path, node.value) for path, node in level if node.kind == "atomic"}
        level = {
            ((*path, edge.label), target)
            for path, node in level
            for edge in node.edges
            for target in resolve(edge.target, world)
        }
    return found


def check_answers(db):
    """Of the guide and the salad together."""

    def column(pattern, context=None):
        return sorted(str(row[0]) for row in db.query(f"SELECT DISTINCT ?v {{ {pattern} }}", context=context))

    assert column("[] :price ?v") == ["3 EUR", "4 EUR"]
    assert column("[] :price ?v", "season=fall") == ["4 EUR"]
    assert column("[] :vegetarian ?v", "season=summer") == ["yes"]
    assert column("[] :restaurant/:parking ?v", "daytime=noon") == ["garage"]
    assert column("[] :music_club/:address/:city ?v", "season=winter") == ["Athens"]
