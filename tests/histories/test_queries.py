"""A history is asked like any document, with no option."""

import csv
from pathlib import Path
from random import Random

import pytest

import sparql2xq
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support import pom_history
from tests.support.environment import EXAMPLES
from tests.support.histories import history_of, written
from tests.support.moves import check_order
from tests.support.pom_history import asking, check_answers
from tests.support.server import serving

ONE_DAY = slice(5, 6)


@pytest.fixture(scope="module")
def pom(tmp_path_factory):
    return pom_history.make(tmp_path_factory.mktemp("pom"))


def rows(text):
    return list(map(tuple, csv.reader(text.splitlines())))[1:]


def test_from_the_library(pom):
    with sparql2xq.connect(pom) as db:
        check_answers(asking(db))


def test_from_the_command_line(pom, cli):
    def ask(query, at=None):
        return rows(cli("query", pom, "--format", "csv", "-q", query, *(["--at", at] if at else [])).out)

    check_answers(ask, ONE_DAY)


def test_from_the_endpoint(pom):
    with serving(pom) as server:
        check_answers(lambda query, at=(): rows(server.query(query, "text/csv", at=at).text), ONE_DAY)


def test_on_shards(pom):
    with in_this_process(), connect_in_shards([pom]) as db:
        check_answers(asking(db), ONE_DAY)


def staff(random):
    """Five versions, with changes of attributes, of text in values, nodes and mixed content, and of order."""
    people = {number: [random.randrange(3) for _ in range(4)] for number in range(5)}
    for _ in range(5):
        order = sorted(random.sample(list(people), 4), key=lambda number: number + 2 * random.random())
        parts = (
            f'<p xml:id="p{number}" a="{a}"><b>{b}</b><c u="x">{c}</c><m>t{m} <i>i</i> z</m></p>'
            for number in order
            for a, b, c, m in [people[number]]
        )
        yield f"<r>{''.join(parts)}</r>"
        for _ in range(5):
            people[random.randrange(5)][random.randrange(4)] = random.randrange(3)


def test_each_day_has_the_answer_of_its_version():
    pattern = "?p xml:id ?id ; :a ?a ; :b ?b ; :c/rdf:value ?c ; :m/sx:text ?m"
    select = "SELECT ?id ?a ?b ?c ?m"
    with sparql2xq.connect(history_of(*staff(Random(3)))) as db:
        for file in sorted(Path().glob("2*.xml")):
            with sparql2xq.connect(file) as version:
                expected = sorted(asking(version)(f"{select} {{ {pattern} }}"))
            assert len(expected) == 4
            assert sorted(asking(db)(f"{select} {{ {pattern} }}", file.stem)) == expected
            block = f'SERVICE sx:together {{ sx:this dim:time "{file.stem}" . {pattern} }}'
            assert sorted(asking(db)(f"{select} {{ {block} }}")) == expected
        assert len(db.query("SELECT DISTINCT ?p { ?p xml:id [] }")) == 5
        assert {value for (value,) in asking(db)("SELECT ?c { [] :c/rdf:value ?c }")} == {"0", "1", "2"}


def test_each_version_has_its_own_order():
    check_order(sparql2xq.connect)


def test_a_mappings_paths_see_the_order_of_a_version():
    history = history_of('<r><p n="1"/><p n="2"/><p n="3"/></r>', '<r><p n="2"/><p n="3"/><p n="1"/></r>')
    Path("m.ttl").write_text("""@prefix rml: <http://w3id.org/rml/> .
        [] rml:logicalSource [ rml:source [ rml:path "history.xml" ] ;
                               rml:referenceFormulation rml:XPath ; rml:iterator "/r" ] ;
           rml:subjectMap [ rml:constant <urn:r> ] ;
           rml:predicateObjectMap [ rml:predicate <urn:first> ; rml:objectMap [ rml:reference "p[1]/@n" ] ] ,
             [ rml:predicate <urn:uri> ; rml:objectMap [ rml:reference "base-uri(.) || generate-id()" ] ] ,
             [ rml:predicate <urn:uri> ; rml:objectMap [ rml:reference "p[1] || base-uri() || generate-id()" ] ] .
        """)
    with sparql2xq.connect(history, sparql2xq.Mapping.load("m.ttl")) as db:
        assert [asking(db)("SELECT ?n { [] <urn:first> ?n }", at) for at in ("2001", "2002")] == [[("1",)], [("2",)]]
        assert len(asking(db)("SELECT ?n { [] <urn:uri> ?n }", "2001")) == 1
        block = "SELECT ?n ?p { SERVICE sx:together { [] <urn:first> ?n . sx:this sx:period ?p } } ORDER BY ?n"
        assert asking(db)(block) == [("1", "2001-01-01/2001-12-31"), ("2", "2002-01-01/..")]


@pytest.mark.parametrize("pattern", ["[] sx:index ?n", "SERVICE sx:together { [] sx:next+/:n ?n }"])
def test_what_cannot_follow_moves_is_told(pattern):
    history = history_of('<r><p n="1"/><p n="2"/></r>', '<r><p n="2"/><p n="1"/></r>')
    with sparql2xq.connect(history) as db, pytest.warns(sparql2xq.Sparql2xqWarning, match="at its last place"):
        db.query(f"SELECT ?n {{ {pattern} }}", at="2001")


def test_a_schema_reads_a_history():
    text = Path("persons.xml").read_text()
    sparql2xq.history(written([text, text.replace("Chania", "Rethymno").replace(">51<", ">52<")]), "h.xml")
    with sparql2xq.connect("h.xml", sparql2xq.Mapping.from_schema("persons.xsd")) as db:
        query = 'SELECT ?x { { [] :FirstName "John" ; :Address/:City ?x } UNION { [] :Age ?x FILTER(?x > 50) } }'
        assert [sorted(asking(db)(query, at)) for at in ("2001", "2002")] == [
            [("51",), ("Chania",)],
            [("52",), ("Rethymno",)],
        ]


def test_the_published_values_of_a_graphs_history():
    sparql2xq.history(EXAMPLES / "variants/company.graph", "h.xml", changes=EXAMPLES / "variants/company.changes")

    def ask(columns, pattern):
        return sorted(asking(db)(f"SELECT {columns} {{ SERVICE sx:together {{ [] :employee {pattern} }} }}"))

    with sparql2xq.connect("h.xml") as db:
        assert ask("?s", '[ :name "Peter" ; :salary ?s ] . sx:this dim:d "32"') == [("4000",)]
        assert ask("?c", '[ :name "Peter" ; :salary [] ] . sx:this sx:context ?c') == [("[d in {20..39}]",)]
        assert ask("?n ?s ?c", "[ :name ?n ; :salary ?s ] . sx:this sx:context ?c") == [
            ("John", "1000", "[d in {start..9}]"),
            ("John", "2000", "[d in {10..now}]"),
            ("Peter", "3000", "[d in {20..29}]"),
            ("Peter", "4000", "[d in {30..39}]"),
        ]


def test_a_pointer_that_changes_is_a_link():
    history = history_of(*(f'<r><p id="a" boss="{boss}"/><p id="b"/><p id="c"/></r>' for boss in "bc"))
    with sparql2xq.connect(history, links=True) as db:
        query = "SELECT ?id { [] :boss_target/:id ?id }"
        assert [asking(db)(query, at) for at in ("2001", "2002")] == [[("b",)], [("c",)]]


def test_a_text_has_the_language_of_its_version():
    texts = [("Hi", "en"), ("Ho", "en"), ("Ho", "de")]
    with sparql2xq.connect(history_of(*(f'<r><t k="1" xml:lang="{b}">{a}</t></r>' for a, b in texts))) as db:
        query = "SELECT ?t (LANG(?t) AS ?language) { [] :t/rdf:value ?t }"
        assert sorted(asking(db)(query)) == sorted(texts)
        assert [asking(db)(query, at)[0] for at in ("2001", "2002", "2003")] == texts


def test_a_dump_of_a_time_before_the_first_version_is_empty(cli):
    assert cli("dump", history_of("<r><p>1</p></r>", "<r><p>2</p></r>"), "--at", "1990", "--format", "nt").out == ""


def test_a_second_context_is_refused(cli):
    assert "may be given once" in cli("reduce", "persons.xml", "--at", "1990", "--at", "1991").err


def test_a_part_of_a_history_is_told_and_is_no_history(cli):
    history = history_of(*(f"<r><p>{n}</p></r>" for n in range(3)))
    assert "still varies" in cli("reduce", history, "--at", "2001/2002", "-o", "part.xml").err
    assert "v:when" in (text := Path("part.xml").read_text()) and "v:versions" not in text
    assert not cli("reduce", history, "--at", "2001").err
