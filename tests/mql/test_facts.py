"""MQL and SPARQL agree on a question about each public collection, whose answer was also computed with lxml."""

import json
from collections import Counter

import pytest

import sparql2xq
from sparql2xq.documents import parse_graph
from tests.support import pom_history
from tests.support.environment import outside_data

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")


def opened(corpus, pattern, dimensions):
    return sparql2xq.connect(sorted(outside_data(f"contexts/{corpus}").glob(pattern)), dimensions=dimensions)


def agreed(db, mql, sparql, **worlds):
    """The rows of both. MQL's are the edges of its root."""
    targets = [edge.target for edge in parse_graph(str(db.mql(mql)), "result").root.edges]
    rows = [tuple(each.target.value for each in node.edges) or (node.value,) for node in targets]
    twins = [tuple(str(cell) for cell in row if cell is not None) for row in db.query(sparql, **worlds)]
    assert Counter(rows) == Counter(twins)
    return rows


def test_the_names_of_mime_types():
    with opened("mime-lang", "*.xml", "lang") as db:
        rows = agreed(
            db,
            "select row: {N, C} from mime-info.mime-type T, T.type N, T.[lang=pt_PT]comment C",
            "SELECT ?n ?c { ?t :type ?n ; :comment ?c }",
            context="lang=pt_PT",
        )
    assert len(rows) == 456 and {("image/png", "imagem PNG"), ("image/avif", "AVIF image")} < set(rows)


@pytest.mark.parametrize(("audience", "count"), [("novice", "3"), ("expert", "1")])
def test_the_steps_for_an_audience(audience, count):
    with opened("dita-ot-docs", "topics/using-dita-command.dita", "dita") as db:
        mql = f"select n: count(task.#.[audience={audience}]step)"
        assert agreed(db, mql, 'SELECT (COUNT(*) AS ?n) { ?e sx:name "step" }', context=f"audience={audience}") == [
            (count,)
        ]


def test_the_sections_of_a_build(tmp_path):
    profiles = json.loads(outside_data("contexts/docbook-debian-install/profiles.json").read_text())
    rules = "".join(
        f'<tokens name="build" from="@{name}" separator=";">'
        + "".join(f'<value name="{build}" tokens="{lists[name]}"/>' for build, lists in profiles.items())
        + "</tokens>"
        for name in ("arch", "condition")
    )
    (file := tmp_path / "builds.xml").write_text(
        f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{rules}</dimensions>'
    )
    mql = """select n: count(S) from book.#.[C]"sect[12]" S within [build=s390x] <= [C] and not [build=amd64] <= [C]"""
    sparql = """SELECT (COUNT(*) AS ?n) { ?s sx:name ?name FILTER(?name IN ("sect1", "sect2"))
      FILTER sx:subset("build=s390x", sx:context(?s)) FILTER(!sx:subset("build=amd64", sx:context(?s))) }"""
    with opened("docbook-debian-install", "*.xml", [file]) as db:
        assert agreed(db, mql, sparql) == [("9",)]


def test_the_readings_that_two_manuscripts_share():
    """By `@wit` alone they are 171, but two lie within readings that M does not have."""
    sparql = """SELECT (COUNT(*) AS ?n) {
      SERVICE sx:together { ?r sx:name "rdg" ; sx:parent+/sx:name "body" . sx:this dim:wit "M" }
      SERVICE sx:together { ?r sx:name "rdg" . sx:this dim:wit "U" } }"""
    with opened("tei-bellum-alexandrinum", "*.xml", "witness") as db:
        assert agreed(db, "select n: count(TEI.text.body.#.[wit in {M,U}]rdg::[-])", sparql) == [("169",)]


def test_the_groups_of_ministers_in_office():
    mql = """select distinct row: {I, G} from TEI.#.person P, P.id I, P.[A]affiliation M, P.[B]affiliation N, N.ref G
      where M.role = "minister" and N.role = "member" and G like "#parliamentaryGroup.*" within [A] * [B] != [-]"""
    sparql = """SELECT DISTINCT ?id ?group { SERVICE sx:together {
      ?person xml:id ?id ; :affiliation [ :role "minister" ], [ :role "member" ; :ref ?group ]
      FILTER(STRSTARTS(?group, "#parliamentaryGroup")) } }"""
    with opened("parlamint-at", "listperson.xml", "dates") as db:
        # MQL's distinct tells nodes apart, so a pair of strings may come twice.
        pairs = {
            tuple(each.target.value for each in edge.target.edges)
            for edge in parse_graph(str(db.mql(mql)), "").root.edges
        }
        assert pairs == {tuple(map(str, row)) for row in db.query(sparql)}
    assert sorted(Counter(group for _, group in pairs).values()) == [1, 3, 9, 25, 32]


def test_the_names_of_a_ministry():
    mql = """select N from eac-cpf R, R.#.[time=1986-03-20]nameEntry E, E.part.# N
      where R.control.recordId = "FRAN_NP_000005" and exists E.useDates and N like "Minist.*" and not exists N.-"""
    sparql = (
        """SELECT ?name { ?r :control/:recordId "FRAN_NP_000005" ; sx:child+ [ :useDates [] ; :part/sx:text ?name ] }"""
    )
    with opened("eac-cpf-anf", "*.xml", "eac-cpf") as db:
        assert sorted(agreed(db, mql, sparql, at="1986-03-20")) == [
            ("Ministère de la Culture",),
            ("Ministère de la Culture et de la Communication",),
        ]


def test_the_dependencies_of_a_version(tmp_path):
    mql = """select row: {A, V} from [time=2012-12-17]project.dependencies.dependency D,
      D.[time=2012-12-17]artifactId A, D.[time=2012-12-17]version V"""
    with sparql2xq.connect(pom_history.make(tmp_path)) as db:
        rows = agreed(db, mql, pom_history.DEPENDENCIES, at="2012-12-17")
    assert sorted(rows) == [("commons-io", "2.4"), ("easymock", "3.1"), ("junit", "4.11")]
