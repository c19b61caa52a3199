"""Batches of the model's operations on a graph."""

from pathlib import Path
from random import Random

import pytest

import sparql2xq
from sparql2xq import DocumentError
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.documents import graph_of, parse_graph
from tests.support.environment import EXAMPLES
from tests.support.histories import tree_in

COMPANY, CHANGES = (EXAMPLES / "variants" / name for name in ("company.graph", "company.changes"))
KEPT = Path(__file__).with_name("version-1")
PUBLISHED = """db: {company: <
 [d in {start..19}]: {employee: &3 {name: "John",
    salary: <[d in {start..9}]: 1000, [d in {10..now}]: 2000>}},
 [d in {20..39}]: {employee: &3, employee: {name: "Peter",
    salary: <[d in {start..29}]: 3000, [d in {30..now}]: 4000>}},
 [d in {40..now}]: {employee: &3}>}"""


def shape(graph):
    """Equal for equal graphs with edges in the same order, whatever their oids."""
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    return [(n.kind, n.value, n.is_number, [(e.label, numbers[e.target]) for e in n.edges]) for n in graph.nodes]


def changed(graph, *lines):
    if isinstance(graph, str):
        (graph_file := Path("in.graph")).write_text(graph)
    Path("in.changes").write_text("\n".join(["changes 1", *lines]))
    sparql2xq.history(graph_file if isinstance(graph, str) else graph, "out.xml", changes="in.changes")
    return graph_of(tree_in("out.xml"))


def snapshot(specifier):
    graph = graph_of(tree_in("out.xml"), asked := parse_specifier(specifier))
    return shape(graph.reduced(graph.worlds.space.context(asked)).resolved())


@pytest.mark.parametrize("changes", [CHANGES, KEPT / "company.changes"])
def test_the_published_example(cli, changes):
    assert "4 versions from 10 to 40" in cli("history", COMPANY, "--changes", changes, "-o", "out.xml").err
    assert shape(graph_of(tree_in("out.xml"))) == shape(parse_graph(PUBLISHED, "published"))


def test_extending_gives_the_same_history():
    _, first, *later = CHANGES.read_text().split("\n\n")
    changed(COMPANY, first)
    for batch in later:
        graph = changed(Path("out.xml"), batch)
    assert shape(graph) == shape(parse_graph(PUBLISHED, "published"))
    with pytest.raises(DocumentError, match="&6 is deleted"):
        changed(Path("out.xml"), "at 50", "updNode(&6, 1)")


def test_the_root_a_cycle_and_dates():
    graph = "r: &1 {a: &2 {up: &1, n: &3 1}}"
    changed(graph, "at 2020-05-17", 'creNode(&4, "a # b")', "addArc(&1, b, &4)", "creNode(&5, 5)", "updNode(&4, 7)")
    assert snapshot("[time=2020-05-16]") == shape(parse_graph(graph, ""))
    assert snapshot("[time=2020-05-17]") == shape(parse_graph("r: &1 {a: {up: &1, n: 1}, b: 7}", ""))


def test_a_multidimensional_graph_and_its_extension():
    changed('r: {menu: &1 <[lang=en]: &2 "tea">}', "at 5", 'createCNode(&3, "thé")', "addCEdge(&1, [lang=fr], &3)")
    changed(Path("out.xml"), "at 9", 'updateCNode(&3, "café")', "remCEdge(&1, [lang in {en}], &2)")
    worlds = ["[lang=en,d=8]", "[lang=fr,d=8]", "[lang=fr,d=9]", "[lang=fr,d=4]", "[lang=en,d=9]"]
    assert [snapshot(each)[-1][1] for each in worlds] == ["tea", "thé", "café", "", ""]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["updNode(&3, 1)"], ":2: a batch starts with its stamp"),
        (["at 1"], ":2: this batch has no operation"),
        (["at 5", "updNode(&3, 1)", "at 5", "updNode(&3, 2)"], ":4: stamps must rise"),
        (["at soon", "updNode(&3, 1)"], ":2: the stamp soon is no date"),
        (["at 1", "update(&3, 1)"], ":3: there is no operation 'update'"),
        (["at 1", "updNode(&3, one)"], r":3: expected updNode\(&oid, value\)"),
        (["at 1", "updNode(&9, 1)"], ":3: there is no node &9"),
        (["at 1", "updNode(&2, 1)"], ":3: &2 has outgoing edges"),
        (["at 1", "creNode(&2, 1)"], ":3: the oid &2 has been used"),
        (["at 1", "addArc(&1, employee, &2)"], ":3: .* is there already"),
        (["at 1", "remArc(&1, boss, &2)"], ":3: .* is not there"),
        (["at 1", "addArc(&3, x, &2)"], ":3: &3 is atomic"),
        (["at 1", "creNode(&7, 1)", "at 2", "addArc(&1, x, &7)"], ":5: &7 is deleted"),
        (["at 1", "createMNode(&7)", "addCEdge(&7, [d=3], &3)"], ":4: the dimension d is the history's own"),
        (["at 1", "createMNode(&7)", "addCEdge(&7, [x], &3)"], ":4: expected '='"),
    ],
)
def test_bad_changes(lines, message):
    with pytest.raises(DocumentError, match="in.changes" + message):
        changed(COMPANY, *lines)
    assert not Path("out.xml").exists()


def test_mangled_changes_get_an_error_of_ours():
    random, text = Random(1), CHANGES.read_text().partition("\n")[2]
    outcomes = set()
    for _ in range(150):
        at = random.randrange(len(text))
        try:
            changed(COMPANY, text[:at] + random.choice([*'"#[](){},&\\\n\0 19', ""]) + text[at + random.randrange(3) :])
            Path("out.xml").unlink()
            outcomes.add("written")
        except DocumentError as error:
            outcomes.add(error.source)
    assert outcomes == {"written", "in.changes"}
