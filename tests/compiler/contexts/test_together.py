"""`SERVICE sx:together` and the functions on contexts and periods. The random tests are in `differential/worlds`."""

from itertools import product

import pytest

import sparql2xq
from sparql2xq import QueryError, UnsupportedQueryError
from tests.support.answers import parsed, read_back, rows
from tests.support.environment import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::sparql2xq.Sparql2xqWarning")

PEOPLE = """<r>
<p xml:id="a" from="1990" to="1995"><n>A</n><k to="1992">x y</k><k from="1992">y z</k><l ref="#b" from="1991-05"/></p>
<p xml:id="b" from="1993-01-01 10:00"><n>B</n><l ref="#c"/></p><p xml:id="c" to="1993"><n>C</n></p></r>"""
OTHERS = '<r><p xml:id="c" from="1995"><n>D</n></p><p xml:id="e"><n>E</n><l ref="#a"/></p></r>'


@pytest.fixture
def opened(tmp_path):
    def connection(*documents, dimensions="dates", mapping=None, **options):
        for number, text in enumerate(documents, 1):
            (tmp_path / f"{number}.xml").write_text(text)
        if dimensions.startswith("<"):
            text = f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{dimensions}</dimensions>'
            (dimensions := tmp_path / "dimensions").write_text(text)
        if mapping:
            text = (
                f'<mapping xmlns="urn:sparql2xq:mapping" version="1"><prefix name="" iri="urn:x#"/>{mapping}</mapping>'
            )
            (mapping := tmp_path / "mapping").write_text(text)
        paths = sorted(tmp_path.glob("*.xml"))
        return sparql2xq.connect(paths, mapping, "urn:d/", dimensions=dimensions, **options)

    return connection


def lines(db, query, **options):
    return sorted(" ".join(str(cell or "-") for cell in row) for row in db.query(query, **options))


def when(db, shown, pattern, **options):
    """Whole years are written short."""
    query = f"SELECT {shown} ?t {{ SERVICE sx:together {{ {pattern} sx:this sx:period ?t }} }}"
    return [line.replace("-01-01/", "/").replace("-12-31", "") for line in lines(db, query, **options)]


def test_five_of_ten_paths_held(opened):
    links = {
        "worksIn": "1 6 1997 1998, 2 6 1960 1965, 3 7 1970 1975, 4 7 1985 1990, 5 8 1992 1995",
        "managedBy": "6 9 1998 1998, 6 10 1965 1970, 7 11 1980 1985, 8 10 1990 1993, 8 12 1996 1998",
        "salary": "9 13 1998 1998, 10 13 1964 1993, 10 14 1993 1998, 11 15 1980 1990",
    }
    element = '<{} a="{}" b="{}" from="{}" to="{}"/>'
    body = "".join(element.format(name, *link.split()) for name, text in links.items() for link in text.split(","))
    path = "[] :worksIn [:a ?e; :b ?d]; :managedBy [:a ?d; :b ?m]; :salary [:a ?m; :b ?s] ."
    with opened(f"<r>{body}</r>") as db:
        assert len(lines(db, f"SELECT * {{ {path} }}")) == 10
        assert when(db, "?e ?d ?m ?s", path) == [
            "1 6 9 13 1998/1998",
            "2 6 10 13 1965/1965",
            "4 7 11 15 1985/1985",
            "5 8 10 13 1992/1993",
            "5 8 10 14 1993/1993",
        ]


def test_bounds_are_dates_or_instants_or_unbound(opened):
    query = """SELECT ?n ?a ?b (DATATYPE(?a) = xsd:date AS ?day) {
      SERVICE sx:together { [] :n ?n . sx:this sx:from ?a; sx:to ?b } FILTER BOUND(?a) }"""
    with opened(PEOPLE) as db:
        assert [list(map(str, row)) for row in db.query(query + " ORDER BY ?n")] == [
            ["A", "1990-01-01", "1995-12-31", "true"],
            ["B", "1993-01-01T10:00:00Z", "None", "false"],
        ]
        assert when(db, "?n", "[] :n ?n . sx:this sx:to ?b FILTER(YEAR(?b) < 1995)") == ["C ../1993"]


def test_restrictions_clip_and_a_context_does_not(opened):
    with opened(PEOPLE) as db:
        assert when(db, "?n", "[] :n ?n .", at="1994") == ["A 1990/1995", "B 1993-01-01T10:00:00Z/.."]
        assert when(db, "?n", "[] :n ?n . sx:this dim:time 1994 .") == ["A 1994/1994", "B 1994/1994"]
        both = 'sx:this dim:time "../1991"; sx:in "time in {1989,1991..now}" .'
        assert when(db, "?n", f"[] :n ?n . {both}") == ["A 1991/1991", "C 1989/1989", "C 1991/1991"]
        assert when(db, "?n", "[] :n ?n .", bindings={"n": "C"}) == ["C ../1993"]


def test_a_binding_restricts_a_block_in_a_graph(opened):
    query = "SELECT ?n { GRAPH ?g { SERVICE sx:together { [] :n ?n . sx:this sx:in ?c } } }"
    with opened(PEOPLE) as db:
        assert lines(db, query, bindings={"c": "time=1996"}) == ["B"]


def test_a_longer_tag_with_a_modifier_wins_in_a_block_as_in_a_context(opened):
    with opened('<r><t xml:lang="be_BY@latin" n="A"/><t xml:lang="en" n="B"/></r>', dimensions="lang") as db:
        block = 'SELECT ?n { SERVICE sx:together { [] :n ?n . sx:this dim:lang "be@latin" } }'
        assert lines(db, block) == lines(db, "SELECT ?n { [] :n ?n }", context="lang=be@latin") == ["A"]


def test_a_pointer_leads_further_only_where_the_near_target_is_gone(opened):
    with opened(PEOPLE, OTHERS, links=True) as db:
        assert when(db, "?a ?b", "[:n ?a] :l/:ref_target/:n ?b .") == [
            "A B 1993-01-01T10:00:00Z/1995",
            "B C 1993-01-01T10:00:00Z/1993",
            "B D 1995/..",
            "E A 1990/1995",
        ]


def test_reifiers_graphs_and_pieces(opened):
    with opened(PEOPLE, OTHERS) as db:
        assert when(db, "?e", '[] :n "C" ~ ?e .') == ["urn:d/1.xml#element(/1/3/1) ../1993"]
        assert when(db, "?g", 'GRAPH ?g { [] xml:id "c" }') == ["urn:d/1.xml ../1993", "urn:d/2.xml 1995/.."]
        words = '{ SELECT ?w { [] :k ?k . ?w sx:split (?k " ") } }'
        assert when(db, "?w", words) == ["x 1990/1992", "y 1990/1995", "z 1992/1995"]
        named = "VALUES ?e { <urn:d/1.xml#element(/1/3)> } BIND(COALESCE(sx:name(?e), '-') AS ?n)"
        assert when(db, "?n", named) == ["- 1994/..", "p ../1993"]
        assert when(db, "?x", '[] :n "A"; sx:xml ?x . sx:this dim:time 1990 .') == [
            '<p xml:id="a" from="1990" to="1995"><n>A</n><k to="1992">x y</k></p> 1990/1990'
        ]


def test_lifespans_of_classes_and_properties(opened):
    rules = '<period from="@from" to="@to"/><lifespan of=":n" from="1994"/><lifespan of=":p_Type" to="1991"/>'
    with opened(PEOPLE, dimensions=rules) as db:
        assert when(db, "?n", "[] :n ?n .") == ["A 1994/1995", "B 1994/.."]
        assert when(db, "?id", "[] xml:id ?id; a :p_Type .") == ["a 1990/1991", "c ../1991"]
        assert when(db, "?o", '[] xml:id "a"; ?p ?o FILTER(?o IN ("A", "a", :p_Type))') == [
            "A 1994/1995",
            "a 1990/1995",
            "urn:sparql2xq:vocab#p_Type 1990/1991",
        ]


def test_a_subject_and_a_language_that_differ_between_worlds(opened):
    mapping = """<place path="/r/p" iri="urn:p:{name}"><property name=":w" value="w" language-value="tag"/>
      <property name=":in" value="../title"/><property name=":items" value="w" list="true"/></place>"""
    document = """<r><title to="1990">T</title><p><name to="1990">a</name><name from="1991">b</name>
      <w>x<i from="1992"> y</i></w><tag from="1992">en</tag></p></r>"""
    with opened(document, mapping=mapping) as db:
        assert when(db, "?p ?w (LANG(?w) AS ?l)", "?p :w ?w .") == [
            "urn:p:a x - ../1990",
            "urn:p:b x - 1991/1991",
            "urn:p:b x y en 1992/..",
        ]
        assert when(db, "?p ?in", "?p :in ?in .") == ["urn:p:a T ../1990"]
        assert when(db, "?item", '[] :items "y" ~ ?item .') == ["urn:d/1.xml#element(/1/2/3)/item(2) 1992/.."]


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ('<place path="//p[not(k)]"><property name=":n" value="n"/></place>', "selects nodes by a test on other"),
        ('<place path="//p"><property name=":n" value="count(../p)"/></place>', r"the mapping's path count\(\.\./p\)"),
    ],
)
def test_what_cannot_be_followed_is_refused_only_where_it_varies(opened, mapping, cause):
    with opened(PEOPLE, mapping=mapping) as db, pytest.raises(UnsupportedQueryError, match=cause):
        when(db, "?n", "[] :n ?n .")
    with opened("<r><p><n>1</n></p></r>", mapping=mapping) as db:
        assert when(db, "?n", "[] :n ?n .") == ["1 ../.."]


def test_a_solution_stops_as_soon_as_it_holds_nowhere(opened):
    """The plain join has 60 to the sixth rows."""
    body = "".join(f'<{name} v="{year}" from="{year}" to="{year}"/>' for name in "abcdef" for year in range(1900, 1960))
    with opened(f"<r>{body}</r>") as db:
        assert len(when(db, "?f", "[] " + "; ".join(f":{name}/:v ?{name}" for name in "abcdef") + " .")) == 60


def test_thirty_dimensions_are_never_listed(opened):
    rules = "".join(f'<tokens name="d{n}" from="@d{n}"/>' for n in range(30))
    body = "".join(f'<on d{n}="1" n="{n}"/><off d{n}="0"/>' for n in range(30))
    with opened(f"<r>{body}</r>", dimensions=rules) as db:
        [none] = lines(
            db, "SELECT ?c { SERVICE sx:together { FILTER NOT EXISTS { [] :on [] } sx:this sx:context ?c } }"
        )
        assert none == f"[{','.join(f'{name}=0' for name in sorted(f'd{n}' for n in range(30)))}]"
        first = "SELECT ?n { SERVICE sx:together { SELECT ?n { [] :n ?n } ORDER BY ?n LIMIT 1 } }"
        assert len(lines(db, first)) == 30


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("SERVICE sx:together { ?s :n ?n }", "1:35: SERVICE is not supported inside"),
        ("FILTER EXISTS { SERVICE <http://example.org/> { ?s :n ?n } }", "SERVICE is not supported inside"),
        ("OPTIONAL { sx:this sx:from ?a }", "sx:this can only be the subject"),
        ("?s :n sx:this", "sx:this can only be the subject"),
        ("sx:this :n ?n", "no such property"),
        ("sx:this dim:time ?t", "too many values"),
        ("sx:this sx:in ?c", "takes a constant"),
        ('sx:this sx:in "[default]"', "takes a set of worlds"),
        ('sx:this sx:in "[time=1990"', "cannot read its context"),
        ('sx:this dim:time "soon"', "soon is no value of the dimension time"),
        ("sx:this sx:from ?a BIND(YEAR(?a) AS ?y)", r"\?a is known only when"),
        ("SELECT DISTINCT ?s { ?s :n ?n } ORDER BY ?n LIMIT 1", "ordered by what is not selected"),
        ('BIND(sx:union("[a", "[]") AS ?c)', "sx:union cannot read"),
    ],
)
def test_errors(company, pattern, cause):
    with pytest.raises(QueryError, match=cause):
        company.query(f"SELECT * {{  SERVICE sx:together {{ {pattern.replace(':n ', ':name ')} }} }}")


def test_a_misspelt_block(company):
    with pytest.raises(QueryError, match="Did you mean sx:together"):
        company.query("SELECT * { SERVICE sx:togther { ?s :name ?n } }")


@pytest.fixture(scope="module")
def company():
    with sparql2xq.connect(EXAMPLES / "time" / "company.xml", dimensions="dates") as db:
        yield db


def test_warnings(opened):
    for document, dimensions, about, warning in [
        (PEOPLE, "dates", "sx:this dim:lang ?l", "no dimension lang.*--dimensions lang"),
        (PEOPLE, "lang", "sx:this sx:from ?a", "no dimension time.*--dimensions dates"),
        (PEOPLE.replace("1990", "soon"), "dates", "", 'no dates, and count as open: "soon"'),
    ]:
        with opened(document, dimensions=dimensions) as db, pytest.warns(match=warning) as said:
            assert len(lines(db, f"SELECT ?n {{ SERVICE sx:together {{ [] :n ?n . {about} }} }}")) == 3
        assert len(said) == 1


def test_rows_that_never_hold_raise_no_doubt(opened):
    document = '<r><p to="1990"><v from="1991">x</v><v>1</v></p></r>'
    with opened(document) as db:
        assert when(db, "?n", "[] :v/rdf:value ?v BIND(xsd:integer(?v) AS ?n)") == ["1 ../1990"]


def test_functions_on_contexts(opened):
    calls = {
        'sx:intersection("[lang in {en,gr},detail=high]", "[lang=en,detail=low | lang=gr]")': "[detail=high,lang=gr]",
        'sx:intersection("[% lang in {gr,sp}]", "[lang in {en,gr},detail=low]")': "[lang=gr]",
        'sx:difference("[detail=low,lang in {en,sp}]", "[% lang=sp]")': "[lang=en]",
        'sx:union("detail=low", "detail=high")': "[]",
        'sx:subset("[% lang=gr]", sx:context(?e)) && !sx:subset("[lang=gr]", sx:context(?e))': "true",
        'sx:isEmpty(sx:difference(sx:context(?e), "detail=low"))': "true",
        'sx:context(?e) != sx:union("[-]", "lang=gr")': "true",
        'COALESCE(sx:isEmpty(CONCAT("[lang=", "de]")), sx:subset("[% lang=en]", "[% lang=gr]"), "error")': "error",
    }
    rules = '<tokens name="lang" from="@l"/><tokens name="detail" from="@d"/>'
    with opened('<r l="en gr sp"><a d="high"/><b d="low"><e l="gr"/></b></r>', dimensions=rules) as db:
        for call, expected in calls.items():
            [(found,)] = db.query(f'SELECT ({call} AS ?x) {{ ?e sx:name "e" }}')
            assert str(found) == expected, call


def test_just_one_of_allens_relations_holds(company):
    signs = {
        "Before": "<<<<",
        "Meets": "<<=<",
        "Overlaps": "<<><",
        "FinishedBy": "<<>=",
        "Contains": "<<>>",
        "Starts": "=<><",
        "Equals": "=<>=",
        "StartedBy": "=<>>",
        "During": "><><",
        "Finishes": "><>=",
        "OverlappedBy": "><>>",
        "MetBy": ">=>>",
        "After": ">>>>",
    }
    ends = {
        f"{a}/{b}".replace("1989", "..").replace("1993", ".."): (a, b + 1)
        for a in range(1989, 1993)
        for b in range(max(a, 1990), 1994)
    }
    names = " ".join(f"(time:interval{name}(?a, ?b) AS ?{name})" for name in signs)
    periods = " ".join(f'"{each}"' for each in ends)
    query = (
        f"SELECT ?a ?b (sx:intersects(?a, ?b) AS ?i) {names} {{ VALUES ?a {{ {periods} }} VALUES ?b {{ {periods} }} }}"
    )
    found = [list(map(str, row)) for row in company.query(query)]
    assert len(found) == len(ends) ** 2
    for one, other, intersects, *truths in found:
        order = "".join("<=>"[(x >= y) + (x > y)] for x, y in product(ends[one], ends[other]))
        assert truths == [str(order == each).lower() for each in signs.values()]
        assert intersects == str(order[1:3] == "<>").lower()


def test_what_will_do_for_a_period(company):
    terms = """1992 "1992"^^xsd:gYear "1992-02" "1992-02-03"^^xsd:date -44 "1992-01-01T00:00/1992-01-01T06:00"
      "1990/.." "x" :a"""
    query = f"SELECT (COALESCE(sx:days(?p), 0) AS ?n) {{ VALUES ?p {{ {terms} }} }}"
    assert [str(each) for (each,) in company.query(query)] == ["366", "366", "29", "1", "366", "0.25", "0", "0", "0"]
    with pytest.warns(match='cannot read "1995/1990" as a period'):
        company.query('SELECT (sx:days("1995/1990") AS ?n) {}')


def test_every_way_of_answering(company):
    """As a first query, prepared, unoptimised, and as XQuery that stands alone."""
    from saxonche import PySaxonProcessor

    path = EXAMPLES / "time" / "company.xml"
    query = """SELECT ?name ?boss ?t { SERVICE sx:together { ?e :name ?name ; :worksIn/:department "Research"
      OPTIONAL { ?e :reportsTo/:boss ?boss } sx:this sx:period ?t } }"""
    expected = sorted(rows(read_back(company.query(query))))
    assert len(expected) == 4
    assert all(sorted(rows(read_back(company._query(query, optimise=each)))) == expected for each in (True, False))
    saxon = PySaxonProcessor(license=False)
    (processor := saxon.new_xquery_processor()).set_parameter("documents", saxon.parse_xml(xml_file_name=str(path)))
    xquery = sparql2xq.translate(query, sparql2xq.Mapping.infer(path), dimensions="dates").xquery
    output = processor.run_query_to_string(query_text=xquery, encoding="utf-8")
    assert sorted(rows(parsed(output.encode(), False))) == expected


@pytest.mark.parametrize(
    "test",
    [
        'sx:this sx:period "1990/1995"',
        'sx:this sx:context "[time in {1990..1995}]"',
        'sx:this sx:context ?c FILTER(?c = "[time in {1990..1992, 1993..1995}]"^^sx:context)',
    ],
)
def test_a_constant_may_be_spelled_in_any_way(opened, test):
    with opened(PEOPLE) as db:
        assert lines(db, f"SELECT ?n {{ SERVICE sx:together {{ [] :n ?n . {test} }} }}") == ["A"]


def test_a_binding_is_a_constant_of_a_restriction(opened):
    query = "SELECT ?n ?t { SERVICE sx:together { [] :n ?n . sx:this dim:time ?t } }"
    with opened(PEOPLE) as db:
        found = [lines(db, query, bindings={"t": year}) for year in ("1989", "1996", "1989", "2000")]
        assert found == [["C 1989"], ["B 1996"], ["C 1989"], ["B 2000"]]
