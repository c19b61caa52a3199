"""A context's answer is that of the documents without the hidden elements."""

import random
import warnings
from pathlib import Path

import pytest
from lxml import etree

import sparql2xq
from sparql2xq.compiler.translator.access import hiding
from sparql2xq.errors import QueryError, Sparql2xqWarning
from tests.execution.shards.tiny import connect_in_shards, in_this_process, split_of

ALL_RULES = Path(__file__).parents[1] / "mapping" / "dimensions-1" / "all.xml"
NAMES = 'SELECT ?n { ?e sx:name ?any BIND(sx:attribute(?e, "n") AS ?n) FILTER(BOUND(?n)) } ORDER BY ?n'


@pytest.fixture
def opened(tmp_path):
    def connection(xml, *dimensions, mapping=None):
        (tmp_path / "d.xml").write_text(xml, encoding="utf-8")
        return sparql2xq.connect(tmp_path / "d.xml", mapping, base="urn:x/", dimensions=dimensions)

    return connection


def cells(db, query, **worlds):
    with warnings.catch_warnings(action="ignore"):
        return [str(cell) for row in db.query(query, **worlds) for cell in row]


def shown(db, **worlds):
    return "".join(cells(db, NAMES, **worlds))


@pytest.mark.parametrize(
    ("language", "expected"),
    [("pt-PT", "bfh"), ("PT_br", "cfh"), ("de-AT", "agh"), ("en", "aefh"), ("be_BY@latin", "dfh"), ("fr", "afi")],
)
def test_the_best_language_holds(opened, language, expected):
    xml = """<r xml:lang="la"><t n="a"/><t n="b" xml:lang="pt"/><t n="c" xml:lang="pt_BR"/><t n="d" lang="be@latin"/>
      <u n="e" lang="en-US"/> <v n="f"/><v n="g" lang="de"/><v n="h"/><v n="i" lang="fr"/></r>"""
    with opened(xml, "lang") as db:
        assert shown(db, context=f"lang={language}") == expected


def test_very_many_rivals(opened):
    with opened("<r>" + '<t/><t n="x" lang="de"/>' * 300 + '<t n="y"/></r>', "lang") as db:
        assert shown(db, context="lang=de-AT") == "x" * 300 + "y"


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ("1990", "abcf"),
        ("1990-05-31", "abf"),
        ("1990-06-01T12:00", "af"),
        ("1990-06-01T11:59:59.9", "acf"),
        ("-0044-03-15", "df"),
        ("1991/..", "f"),
        ("now", "f"),
    ],
)
def test_bounds(opened, at, expected):
    xml = """<r><e n="a" from="1990" to="1990"/><e n="b" from="1990-05" to="1990-05"/>
      <e n="c" from="1990-06-01 00:00" to="1990-06-01T13:00+01:00"/><e n="d" to="-0044"/>
      <e n="e" from="1991" to="1989"/><e n="f" from="soon" to="1990-02-30"/></r>"""
    with opened(xml, "dates") as db:
        assert shown(db, at=at) == expected


def test_rules_of_one_dimension_must_agree_on_a_value(opened):
    xml = """<r><e n="a" arch="x86" condition="cd"/><e n="b" arch="arm64" condition="cd"/><e n="c" arch="sparc"/>
      <lem n="d"/><lem n="e" wit="#M U"/><job n="f"><term start="1990" end="1991"/><term start="1995"/></job></r>"""
    with opened(xml, ALL_RULES) as db:
        assert shown(db, context="build in {amd64,arm64}") == "aef"
        assert shown(db, context="build=arm64, wit!=M", at=1995) == "ef"
        assert shown(db, context="wit=V", at=1991) == "a"
        with pytest.raises(QueryError, match="i386 is no value of the dimension build"):
            db.query(NAMES, context="build=i386")


def test_the_direct_tests_agree_with_the_algebra(opened, monkeypatch):
    rng = random.Random(5)
    options = {
        "lang": ["en", "en-US", "de", "de_AT", " "],
        "audience": ["a", "b", "a b", ""],
        "wit": ["#M", "#M #U", ""],
        "from": ["1990", "1991-02", "1991-02-28", "1992-01-01T10:00", "x"],
        "to": ["1990", "1991-02", "1991-02-27", "1992-01-01T11:00"],
    }

    def element(depth):
        made = etree.Element(rng.choice(["p", "p", "rdg"]), n=f"{rng.random():.6} ")
        made.attrib.update({name: rng.choice(values) for name, values in options.items() if rng.random() < 0.3})
        made.extend(element(depth - 1) for _ in range(5 if depth else 0))
        return made

    xml = f"<r>{''.join(etree.tostring(element(1), encoding='unicode') for _ in range(30))}</r>"
    contexts = [
        "lang=en",
        "lang in {de-CH,en-US},time=1991-02-28",
        "lang=de,audience!=a | wit=U,time in {1992..now}",
    ]
    with opened(xml, "lang", "dita", "witness", "dates") as db:
        direct = [shown(db, context=each) for each in contexts]
    monkeypatch.setattr(hiding, "are_direct", lambda *_: False)
    with opened(xml, "lang", "dita", "witness", "dates") as db:
        assert [shown(db, context=each) for each in contexts] == direct
    assert len(set(direct)) == 3 and all(direct)


@pytest.mark.parametrize(("context", "expected"), [('os="Red Hat"', "abc"), ("os=BSD", "bc"), ("time=1980", "ac")])
def test_a_context_and_a_block_read_the_marks_alike(opened, tmp_path, context, expected):
    rules = '<tokens name="os" from="@os" separator=";"/><period from="@from, @since"/>'
    path = tmp_path / "rules.xml"
    path.write_text(f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{rules}</dimensions>')
    with opened('<r><e n="a" os="Red   Hat"/><e n="b" from="" since="1990"/><e n="c"/></r>', path) as db:
        assert shown(db, context=context) == expected
        block = f"SELECT ?n {{ SERVICE sx:together {{ [] :n ?n . sx:this sx:in '{context}' }} }} ORDER BY ?n"
        assert "".join(cells(db, block)) == expected


def test_text_order_and_positions(opened):
    xml = '<r xmlns:k="urn:k"><p>a<b os="x">b</b>c<b k:i="1">d</b><!--e--></p><q os="x">1</q><q>2</q></r>'
    with opened(xml, "docbook") as db:

        def ask(pattern):
            return cells(db, f"SELECT ?v {{ {pattern} }}", context="os=y")

        assert ask("?r :p/sx:text ?v") == ask("?r :p/rdf:value ?v") == ["acd"]
        assert ask("?r :p/sx:xml ?v") == ['<p xmlns:k="urn:k">ac<b k:i="1">d</b><!--e--></p>']
        assert ask("?r :p/sx:next ?v") == ask("?r :p ?p BIND(sx:next(?p) AS ?v)") == ["urn:x/d.xml#element(/1/3)"]
        assert ask("?r :q ?q ~ ?e . ?e sx:index ?v") == ask("?r sx:child ?e . ?e sx:name 'q' ; sx:index ?v") == ["2"]
        assert ask("<urn:x/d.xml#element(/1/2)> ?p ?v") == ask("<urn:x/d.xml#element(/1/1/1)> sx:text ?v") == []
        assert cells(db, "SELECT ?v { ?r :p/sx:text ?v }") == ["abcd"]


@pytest.mark.parametrize(
    "xpath",
    [
        "q[1]",
        "count(q)",
        "//b",
        "p/text()",
        "string(p)",
        "q[. = 2]/@n",
        "q[last()]/preceding-sibling::*[1]",
        "//@n",
        "q/../p",
    ],
)
def test_a_mappings_xpaths_see_nothing_hidden(opened, tmp_path, xpath):
    (mapping := tmp_path / "m.xml").write_text(
        '<mapping xmlns="urn:sparql2xq:mapping" version="1"><place name="r" path="/r">'
        f'<property name="&lt;urn:v>" text="{xpath}"/></place></mapping>'
    )
    hidden = (
        '<r><p>a<b os="x" n="0">b</b>c<b>d</b></p><q os="x" n="1">2</q><q n="2">2<i os="x">0</i></q><q os="x"/></r>'
    )
    with opened('<r><p>ac<b>d</b></p><q n="2">2</q></r>', mapping=mapping) as db:
        expected = cells(db, "SELECT ?v { ?s ?p ?v } ORDER BY ?v")
    with opened(hidden, "docbook", mapping=mapping) as db:
        assert cells(db, "SELECT ?v { ?s ?p ?v } ORDER BY ?v", context="os=y") == expected != []


def test_contexts_change_query_by_query(opened):
    with opened('<r><e n="a" os="x"><k>1</k></e><e n="b" os="y"><k>1</k><k os="x">2</k></e></r>', "docbook") as db:
        for _ in range(3):
            assert cells(db, "SELECT ?n { ?e :k ?k ; :n ?n } ORDER BY ?n", context="os=x") == ["a"]
            assert cells(db, "SELECT ?n { ?e :k ?k ; :n ?n } ORDER BY ?n", context="os=y") == ["b"]
            assert cells(db, "SELECT ?n { ?e :k ?k ; :n ?n } ORDER BY ?n") == ["a", "b", "b"]


def test_slips(opened):
    with opened('<r><e n="a" os="x"/></r>', "docbook") as db:
        with pytest.warns(Sparql2xqWarning, match=r"no dimension OS, so it hides nothing\. Did you mean os\?"):
            assert len(db.query(NAMES, context="OS=y")) == 1
        for worlds, cause in [
            ({"context": "os=x,"}, "context:1:6: expected a dimension's name"),
            ({"context": "[default]"}, "only for facets"),
            ({"context": "time=1990", "at": "1991"}, "no world in common"),
            ({"at": "May 1990"}, "is not a date or a period"),
            ({"context": "os in {a..b}"}, "have no order"),
        ]:
            with pytest.raises(QueryError, match=cause):
                db.query(NAMES, **worlds)


def test_a_lookup_finds_nothing_hidden(opened):
    xml = '<r><g os="x"><e n="a"><k>1</k></e></g><g><e n="b" os="x"><k>1</k></e><e n="c"><k>1</k></e></g></r>'
    with opened(xml, "docbook") as db:
        for context, expected in [("os=x", ["a", "b", "c"]), ("os=y", ["c"])] * 2:
            assert cells(db, "SELECT ?n { ?e :k 1 ; :n ?n } ORDER BY ?n", context=context) == expected


def test_a_property_has_no_triples_outside_its_lifespan(opened):
    with opened('<r><job n="a"/></r>', ALL_RULES) as db:
        for query in ("SELECT ?n { ?r :job/:n ?n }", "SELECT ?n { [] :r [ ?p [ :n ?n ] ] }"):
            assert [cells(db, query, at=at) for at in (1989, "1999-06-30", "1999-07")] == [[], ["a"], []]


def test_a_slip_in_a_value_is_told(opened):
    with opened('<r><p n="a" platform="linux"/><p n="b"/></r>', "dita") as db:
        with pytest.warns(Sparql2xqWarning, match="no element names platform=Linux. Did you mean linux?"):
            db.query(NAMES, context="platform=Linux")
        assert not any(db.query(NAMES, context=f"platform={each}").warnings for each in ("linux", "mac"))


def test_a_context_whose_markup_is_not_there_is_told(opened):
    with opened('<r><p n="a" start="1990" platform="mac"/></r>', "dates", "dita") as db:
        with pytest.warns(Sparql2xqWarning, match="hides nothing, since no element has .* @from or @to"):
            db.query(NAMES, at=1980)
        assert not db.query(NAMES, context="audience=admin, platform=mac").warnings


def test_groups_of_dita_are_told(opened):
    with opened('<r><p n="a" product="db(x y)"/><p n="b" platform="mac"/></r>', "dita") as db:
        with pytest.warns(Sparql2xqWarning, match=r"@product has groups such as db\(\.\.\.\)"):
            db.query(NAMES, context="product!=x")
        assert not db.query(NAMES, context="platform=mac").warnings


def test_a_period_must_not_end_before_it_starts(opened):
    with opened("<r/>", "dates") as db, pytest.raises(QueryError, match="1995/1990 ends before it starts"):
        db.query(NAMES, at="1995/1990")


@pytest.mark.parametrize("last", ["", '<p xml:lang="de"><t xml:lang="de">y</t></p>'])
def test_a_file_is_cut_unless_its_records_are_rivals(tmp_path, last):
    (path := tmp_path / "d.xml").write_text("<r>" + '<p><t>x</t><t xml:lang="de">y</t></p>' * 20 + last + "</r>")
    query = "SELECT ?p ?t { ?p :t ?t }"
    with in_this_process(), connect_in_shards([path], dimensions="lang", context="lang=de") as db:
        assert [str(row.t) for row in db.query(query)] == ["y"] * 20
        assert ("shards: 1," in split_of(db, query)) == bool(last)


def test_a_prepared_lookup_keeps_to_its_context(opened):
    with opened('<r><e k="a" n="1" os="x"/><e k="a" n="2" os="y"/><e k="b" n="3" os="y"/></r>', "docbook") as db:
        for _ in range(4):
            asked = [(key, context) for key in "ab" for context in ("os=x", "os=y", None)]
            found = [cells(db, f'SELECT ?n {{ ?e :k "{key}" ; :n ?n }} ORDER BY ?n', context=c) for key, c in asked]
            assert found == [["1"], ["2"], ["1", "2"], [], ["3"], ["3"]]
