"""The graph model, against the published values and against listing the worlds."""

import pytest

from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.base.records import replace
from sparql2xq.documents import graph_text, parse_graph
from tests.support.variants import GUIDE, ROUNDS, WORLDS, paths, random_graph, resolve, spelled

DECLARED = "[p in {a,b,c}, q in {x,y}]"


def context(graph, text):
    return graph.worlds.space.context(parse_specifier(text, needs_brackets=False))


def oids(graph):
    return {int(node.oid) for node in graph.nodes if node.oid}


@pytest.fixture(scope="module")
def guide():
    return parse_graph(GUIDE.read_text(encoding="utf-8"), "guide")


def test_the_published_partial_reduction(guide):
    reduced = guide.reduced(context(guide, "detail=low,lang=gr"))
    assert oids(guide) - oids(reduced) == {9, 10, 23, 27, 35, 36, 39, 40, 41, 42}


def test_the_running_example_is_a_moem_with_four_shared_nodes(guide):
    assert {node.oid for node in guide.shared()} == {"8", "14", "26", "31"}
    assert not list(guide.clashes())
    assert all(guide.holds(node, edge) for node in guide.nodes for edge in node.edges)


@pytest.mark.parametrize(
    ("oid", "inherited", "coverage"),
    [
        ("14", "[]", "[]"),
        ("31", "[daytime=noon]", "[]"),
        ("27", "[detail=high]", "[lang in {en,gr}]"),
        ("35", "[]", "[detail=high,lang=gr]"),
        ("41", "[detail=high,lang=gr]", "[]"),
    ],
)
def test_derived_contexts(guide, oid, inherited, coverage):
    [node] = (each for each in guide.nodes if each.oid == oid)
    assert (str(guide.inherited[node]), str(guide.coverage[node])) == (inherited, coverage)


def test_a_cycle_that_reaches_no_atom_holds_nowhere():
    graph = parse_graph('&1 {a: &2 {b: &2}, c: <[p=a]: &1, [p=b]: "x">}', "graph")
    assert {node.oid: str(graph.coverage[node]) for node in graph.nodes if node.oid} == {"1": "[p=b]", "2": "[-]"}


def test_a_flattened_chain_does_not_spread_to_values_that_a_query_adds():
    graph = parse_graph("<[p=a]: <[q=x]: 1>>", "graph")
    assert [edge.label for edge in graph.canonical().root.edges] == ["[p=a,q=x]"]


def test_the_canonical_form_flattens_chains_and_shares_a_parent():
    graph = parse_graph('db: {a: <[p=a]: <[q=x]: &1 "u">, [p=b]: &1, [q=y]: 2>, b: &1, c: &1}', "graph")
    assert "".join(graph_text(graph.canonical()).split()) == (
        'db:<[]:{a:<[p=a,q=x|p=b]:&1"u",[q=y]:2>,b:&2<[]:&1>,c:&2}>'
    )


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_random_graphs_against_their_worlds(seed):
    graph = replace(random_graph(seed), domains=DECLARED)
    canonical = graph.canonical()
    assert all((edge.target.kind == "multidim") != (n.kind == "multidim") for n in canonical.nodes for edge in n.edges)
    is_deterministic = True
    for world in WORLDS:
        expected, reduced = paths(graph, world), graph.reduced(context(graph, spelled(world)))
        assert paths(canonical, world) == paths(reduced, world) == paths(reduced.resolved(), world) == expected
        assert paths(graph.reduced(context(graph, f"q={world['q']}")), world) == expected
        living = (node for node in reduced.nodes if node.kind == "complex")
        entities = [reduced.root, *(edge.target for node in living for edge in node.edges)]
        is_deterministic &= all(len(resolve(each, world)) < 2 for each in entities)
    assert is_deterministic == (not list(graph.clashes()))
