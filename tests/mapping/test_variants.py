"""Queries over documents with variants, under each kind of mapping."""

from pathlib import Path

import pytest

from sparql2xq import Mapping, Sparql2xqWarning, connect, reduce, translate
from sparql2xq.base.names import XS
from sparql2xq.documents import graph_text
from tests.support.variants import GUIDE, ROUNDS, SALAD, WORLDS, paths, random_graph, spelled

KEPT = Path(__file__).parent.parent / "documents" / "variants" / "version-1.xml"
SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="salad"><xs:complexType>
  <xs:sequence><xs:element name="price" type="xs:string"/><xs:any processContents="lax" maxOccurs="9"/></xs:sequence>
  <xs:attribute name="size" type="xs:integer" default="1"/><xs:anyAttribute processContents="lax"/>
</xs:complexType></xs:element></xs:schema>"""


def values(db, pattern, **worlds):
    return sorted(" ".join(map(str, row)) for row in db.query(f"SELECT DISTINCT * {{ {pattern} }}", **worlds))


def literals(db, **worlds):
    pattern = "{ SELECT (REPLACE(STR(?p), '.*[#/]', '') AS ?n) ?o { ?s ?p ?o FILTER(isLiteral(?o)) } }"
    return values(db, pattern, **worlds)


def test_all_variants_are_visible_and_none_of_our_names():
    with connect(KEPT) as db:
        assert literals(db) == [
            *("code s1", "code s2", "fresh false", "fresh true", "name Mill", "note Served coldwarm."),
            *("price 3", "price 4", "unit g", "value 10", "value 20"),
        ]
        assert db.query("ASK { [] :fresh true ; :price 4 . [] :weight/rdf:value 20 }")
        assert "sparql2xq:variants" not in db.dump().serialize("nt").decode() + db.mapping.ontology.serialize()


def test_hiding_one_edge_to_a_shared_node_leaves_the_other():
    with connect(KEPT) as db:
        assert values(db, "[] :maker _:m . [ :code ?code ] :supplier _:m") == ["s2"]
        pattern = "[ :code ?code ] (:maker|:supplier)/:name ?name"
        assert values(db, pattern, context="season=summer") == ["s1 Mill"]
        assert values(db, pattern, context="season=winter") == ["s2 Mill"]


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
def test_a_shared_node_holds_in_no_world_that_its_edges_lack(tmp_path):
    (path := tmp_path / "db.graph").write_text("db: {a: <[p=a]: &1 {n: 1}>, b: <[p=b]: &1>, c: 2}")
    with connect(path) as db:
        assert [bool(db.query("ASK { ?s :n 1 }", context=f"p={each}")) for each in "abc"] == [True, True, False]


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("seed", range(ROUNDS // 5))
def test_a_query_in_a_world_follows_the_paths_of_the_graph(seed, tmp_path):
    graph, world = random_graph(seed, labels="ab", atoms=["u", "w"]), WORLDS[seed % len(WORLDS)]
    (path := tmp_path / "db.graph").write_text(graph_text(graph))
    with connect(path, Mapping.infer(path, strings=True)) as db:
        for steps in ("a", "b", "ab", "ba", "aab"):
            walk = "/".join(f":{step}" for step in ("db", *steps))
            leaves = (
                f"[] {walk} ?n FILTER NOT EXISTS {{ ?n :a|:b [] }} ?n rdf:value? ?v FILTER(isLiteral(?v) && ?v != '')"
            )
            found = values(db, f"SELECT ?v {{ {leaves} }}", context=spelled(world))
            assert found == sorted({each[-1] for each in paths(graph, world) if each[:-1] == tuple(steps)})


@pytest.mark.filterwarnings("error")
def test_a_schemas_mapping_is_adapted(tmp_path):
    (tmp_path / "salad.xsd").write_text(SCHEMA)
    (path := tmp_path / "salad.mxml").write_text(
        SALAD.read_text(encoding="utf-8").replace('name="Chef\'s salad"', 'size=[season=summer] "2" [/]')
    )
    mapping = Mapping.from_schema(tmp_path / "salad.xsd")
    with connect(path, mapping) as db:
        for context in ("season=summer", "season=fall"):
            (plain := tmp_path / "plain.xml").write_text(reduce(path, context=context))
            with connect(plain, mapping) as expected:
                assert literals(db, context=context) == literals(expected)
        db.mapping.save(tmp_path / "saved")
    assert "variants" not in (tmp_path / "saved" / "mapping.xml").read_text()


def test_an_idref_of_mxml_is_a_link(tmp_path):
    (path := tmp_path / "a.mxml").write_text(
        "<!DOCTYPE a [<!ATTLIST b id ID #IMPLIED> <!ATTLIST a to {p} IDREF #IMPLIED>]>"
        '<a to=[p=a] "x" [/] [p=b] "y" [/]><b id="x"/><b id="y"/></a>'
    )
    with connect(path) as db:
        assert values(db, "[] :to_target/:id ?id") == ["x", "y"]
        assert values(db, "[] :to_target/:id ?id", context="p=b") == ["y"]


@pytest.mark.parametrize("options", [{}, {"timeout": 60}], ids=["here", "in workers"])
def test_a_given_mapping_follows_data_that_gains_variants(tmp_path, options):
    (path := tmp_path / "a.xml").write_text('<a x="1"/>')
    with connect(path, Mapping.infer(path), **options) as db:
        path.write_text('<@a>[p=a] <a x=[q=a] "2" [/] [q=b] "3" [/]/> [/] [p=b] <a x="4"/> [/]</@a>')
        assert db.refresh()
        assert values(db, "[] :a/:x ?x", context="q=b") == ["3", "4"]


def test_a_mapping_of_xpaths_warns_of_shared_nodes(tmp_path):
    (mapping := tmp_path / "paths.yml").write_text(
        "mappings:\n  m:\n    sources: [['version-1.xml~xpath', /shop/item]]\n"
        "    s: http://e/$(@code)\n    po: [[http://e/fresh, $(@fresh)]]\n"
    )
    with pytest.warns(Sparql2xqWarning, match="lead into no shared node"), connect(KEPT, mapping) as db:
        assert values(db, "?s <http://e/fresh> ?o", context="season=winter") == ["http://e/s1 false"]


def test_an_inferred_mapping_translates_for_its_variants():
    assert "season" in translate("SELECT * { ?s :floor ?f }", Mapping.infer(GUIDE), context="season=fall").xquery


def test_a_default_holds_where_no_variant_does(tmp_path):
    (schema := tmp_path / "s.xsd").write_text(SCHEMA)
    (path := tmp_path / "s.mxml").write_text('<salad size=[p=a] "2" [/] [p=b] "3" [/] x=[p=c] "" [/]><price/></salad>')
    with connect(path, Mapping.from_schema(schema)) as db:
        assert values(db, "[] :size ?n") == ["1", "2", "3"]
        for context, sizes in (("p in {a,b}", ["2", "3"]), ("p!=a", ["1", "3"]), ("p=c", ["1"])):
            assert values(db, "[] :size ?n", context=context) == sizes
        assert values(db, "SERVICE sx:together { [] :size ?n . sx:this dim:p ?p }") == ["1 c", "2 a", "3 b"]


def test_a_shared_node_of_two_types_is_told(tmp_path):
    def element(name, *inner):
        content = f"<xs:complexType><xs:sequence>{''.join(inner)}</xs:sequence></xs:complexType>" * bool(inner)
        return f'<xs:element name="{name}">{content}</xs:element>'

    root = element("db", element("a", element("n", element("x"))), element("b", element("n", element("y"))))
    (schema := tmp_path / "s.xsd").write_text(f'<xs:schema xmlns:xs="{XS}">{root}</xs:schema>')
    (path := tmp_path / "db.graph").write_text("db: {a: {n: &1 {x: 1}, n: &1}, b: {n: &2 {y: 2}, n: &2}}")
    with pytest.warns(Sparql2xqWarning, match="an edge <n> leads to a shared node, which is read with the type"):
        connect(path, Mapping.from_schema(schema)).close()


def test_a_mox_that_shows_its_contexts_late_is_told(tmp_path):
    (path := tmp_path / "db.xml").write_text("<db>" + "<a>[1]</a>" * 300 + '<b><c specifier="[p=a]">1</c></b></db>')
    with pytest.warns(Sparql2xqWarning, match="read as plain XML. Name it"):
        connect(path).close()
    with connect(path.rename(path.with_suffix(".mox"))) as db:
        assert values(db, "[] :b ?b", context="p=a") == ["1"]


def test_each_of_many_entities_has_its_own_default(tmp_path):
    entities = (f"<@i>[s={'ab'[n % 2]}]<i>{n}</i>[/][default]<i>-{n}</i>[/]</@i>" for n in range(1, 601))
    (path := tmp_path / "r.mxml").write_text(f"<r>{''.join(entities)}</r>")
    with connect(path) as db:
        assert values(db, "{ SELECT (COUNT(*) AS ?n) (SUM(?i) AS ?sum) { [] :i ?i } }", context="s=a") == ["600 300"]
