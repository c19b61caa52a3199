"""The queries that pointing writes multiply no row and merge no values, and each cell leads to its XML."""

import pytest

import sparql2xq
from sparql2xq import api
from sparql2xq.base.records import replace
from sparql2xq.base.terms import DEFAULT_VOCABULARY, INTEGER, STRING, Literal
from sparql2xq.execution import QueryRequest
from sparql2xq.reports import Field, Step, Table, TableWriter, origins_query, record_table, vocabulary_for
from tests.support.environment import PROJECT, outside_data

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

BILLS = """<bills>
<bill no="1" total="100" by="#a #b"><fee>10</fee><fee>10</fee><fee>5</fee>
  <line><item>ink</item><cost>1</cost></line><line><item>ink</item><cost>2</cost></line>
  <tag k="to" v="Zed"/><tag k="to" v="Amy"/><tag k="on" v="2020-05-01"/></bill>
<bill no="2" total="100" by="#b"><fee>7</fee>
  <line><cost>4</cost></line><line><item>pen "x"</item><cost>8</cost></line><tag k="on" v="2021-01-01"/></bill>
<bill no="3"/>
<clerk id="a" name="Al" desk="1"/><clerk id="b" name="Bo" desk="2"/>
</bills>"""
SCHEMA = """<x:schema xmlns:x="http://www.w3.org/2001/XMLSchema"><x:element name="bills"><x:complexType><x:sequence>
<x:element name="bill" type="bill_Type" maxOccurs="9"/></x:sequence></x:complexType></x:element>
<x:complexType name="bill_Type"><x:sequence><x:element name="fee" type="x:decimal" maxOccurs="9"/></x:sequence>
</x:complexType></x:schema>"""


def path(text):
    """`tag=to/v` goes through the `tag` whose `k` is `to`."""
    parts = (step.partition("=") for step in text.split("/"))
    key = DEFAULT_VOCABULARY + "k"
    return tuple(Step(DEFAULT_VOCABULARY + name, (key, value, STRING) if value else None) for name, _, value in parts)


def field(text, *arguments, **options):
    return Field(path(text), *arguments, **options)


NO, INK = field("no", order="up"), (Literal("ink"),)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    (file := tmp_path_factory.mktemp("bills") / "bills.xml").write_text(BILLS)
    with sparql2xq.connect(file, links=True) as connection:
        yield connection


def writer(db, fields, each=None):
    table = Table(DEFAULT_VOCABULARY + "bill_Type", None, tuple(fields), path(each) if each else ())
    return TableWriter(table, api.model_of(db.mapping).prefixes, db.query, False)


def rows(db, query):
    result = db.query(query)
    assert result.warnings == (), query
    return sorted("|".join("" if cell is None else str(cell) for cell in row) for row in result)


@pytest.mark.parametrize(
    ("fields", "each", "expected"),
    [
        ([NO, field("fee"), field("line/item"), field("tag=to/v")], None, ["1|10|ink|Zed", '2|7|pen "x"|', "3|||"]),
        ([NO, field("fee", "all"), field("line/cost", "all")], None, ["1|10; 10; 5|1; 2", "2|7|4; 8", "3||"]),
        ([NO, field("fee", "count", low="2")], None, ["1|3"]),
        ([NO, field("fee"), field("line/cost")], "fee", ["1|10|1", "1|10|1", "1|5|1", "2|7|4", "3||"]),
        ([field("line/item"), field("line/cost")], "line/item", ["ink|1", "ink|2", 'pen "x"|8', "|", "|4"]),
        (
            [NO, field("by_target/name"), field("by_target/desk")],
            "by_target/name",
            ["1|Al|1", "1|Bo|2", "2|Bo|2", "3||"],
        ),
        ([NO, field("by_target/name")], None, ["1|Al", "2|Bo", "3|"]),
        ([field("fee", "all", role="sum"), field("total", role="sum"), NO], None, ["3|32|200"]),
        (
            [field("line/item", role="group"), field("total", role="sum")],
            "line/item",
            ["ink|1|100", 'pen "x"|1|100', "|2|100"],
        ),
        ([field("line/item", among=INK), field("line/cost", role="sum")], "line/item", ["2|3"]),
        ([field("fee", "all", low="7", role="sum")], None, ["2|27"]),
        ([field("fee", "all", among=(Literal("5", INTEGER), None), role="sum")], None, ["2|5"]),
        ([field("total", role="group"), field("fee")], "fee", ["100|2", "|1"]),
        ([NO, field("fee", "all", among=(Literal("5", INTEGER), None))], None, ["1|10; 10; 5", "3|"]),
        ([NO, field("line/item", part='N "X')], None, ['2|pen "x"']),
        ([NO, field("tag=on/v", reading="date", low="2020-05", high="2020")], None, ["1|2020-05-01"]),
    ],
)
def test_rows_are_exact(db, fields, each, expected):
    assert rows(db, writer(db, fields, each).query()) == expected


def test_the_query_is_as_the_manual_would_write_it(db):
    assert writer(db, [field("total", low="5"), field("fee"), field("tag=on/v")]).query().splitlines() == [
        "SELECT ?total ?fee ?on {",
        "  ?record a :bill_Type .",
        "  ?record :total ?total .",
        "  OPTIONAL { ?record :fee ?fee {| sx:index 1 |} }",
        '  OPTIONAL { ?record :tag [ :k "on" ; :v ?on ] }',
        "  FILTER(?total >= 5)",
        "}",
    ]


def test_a_row_each_names_its_element_only_if_some_lack_the_value(db):
    costs, items = (writer(db, [field(each)], each).query() for each in ("line/cost", "line/item"))
    assert "OPTIONAL { ?record :line/:cost ?cost }" in costs and rows(db, costs) == ["", "1", "2", "4", "8"]
    assert rows(db, items) == ["", "", "ink", "ink", 'pen "x"']


def test_the_commonest_values_pass_the_other_filters(db):
    query = writer(db, [field("no", high="1"), field("fee", "all", low="99")]).frequencies(1)
    assert rows(db, query) == ["10|2", "5|1"]


def test_sums_that_would_multiply_each_other_are_refused(db):
    with pytest.raises(sparql2xq.QueryError, match="once for each"):
        writer(db, [field("total", role="sum"), field("line/cost", role="sum")], "line/cost").query()


@pytest.mark.parametrize(
    ("fees", "is_typed", "total", "doubt"),
    [
        (["0.1", "", " 0.2 "], False, "0.3", ""),
        (["1", "n/a", "1e2"], False, "101", '"n/a". The data has 1 of'),
        (["1", "n/a", "2"], True, "3", '"n/a". The data has 1 of'),
    ],
)
@pytest.mark.parametrize("between", ["", "</bill><bill>"])
def test_a_sum_passes_over_blanks_and_tells_of_what_is_no_number(tmp_path, fees, is_typed, total, doubt, between):
    listed = between.join(f"<fee>{each}</fee>" for each in fees)
    (file := tmp_path / "bills.xml").write_text(f"<bills><bill>{listed}</bill></bills>")
    (schema := tmp_path / "bills.xsd").write_text(SCHEMA)
    with sparql2xq.connect(file, sparql2xq.Mapping.from_schema(schema) if is_typed else None) as db:
        written = writer(db, [field("fee", "all", "number", role="sum")])
        assert [float(row[1]) for row in db.query(written.query())] == [float(total)]
        assert [doubt in each for each in written.doubts()] == [True] * bool(doubt)


def test_the_first_link_counts_and_each_record_adds_what_it_links_to(tmp_path):
    (file := tmp_path / "bills.xml").write_text("""<bills>
    <bill no="1"><sign by="#c"/><sign by="#b"/><sign by="#a"/></bill><bill no="2" for="#a #b"/><bill no="3" for="#a"/>
    <clerk id="a" name="Al" pay="1"><skill>x</skill><skill>y</skill></clerk><clerk id="b" name="Bo" pay="2"/>
    <clerk id="c"/></bills>""")
    with sparql2xq.connect(file, links=True) as db:
        assert rows(db, writer(db, [NO, field("sign/by_target/name")]).query()) == ["1|Bo", "2|", "3|"]
        fields = [field("for_target/skill", among=(Literal("x"), Literal("y"))), field("for_target/pay", role="sum")]
        assert rows(db, writer(db, fields, "for_target/skill").query()) == ["2|2"]


def test_values_that_a_mapping_reads_from_one_element_multiply_no_row():
    mapping = sparql2xq.Mapping.load(PROJECT / "mappings/mods-dc.xml")
    terms = "http://purl.org/dc/terms/"
    table = Table(terms + "BibliographicResource", fields=(Field((Step(terms + "creator"),)),))
    with sparql2xq.connect(outside_data("real/mods/instances"), mapping) as db:
        assert len(db.query(TableWriter(table, {}, db.query, False).query())) == 10


def test_data_that_is_not_counted_has_a_table_too(db):
    table = record_table(vocabulary_for(api.model_of(db.mapping)), db.query)
    assert table.fields and len(db.query(TableWriter(table, {}, db.query, False).query())) > 1


@pytest.mark.parametrize(
    ("query", "row", "expected"),
    [
        ("SELECT ?x ?no { ?b :no ?no ; :total ?x }", {"no": 2}, ["5 bill[2]/@total"]),
        ("SELECT ?x { [] :fee ?x {| sx:index 2 |} }", {"x": 10}, ["2 bill[1]/fee[2]"]),
        ("SELECT (?c * 2 AS ?x) { [] :line/:cost ?c }", {"x": 8}, ["6 bill[2]/line[1]/cost[1]"]),
        ("SELECT ?x { [] :no 2 ; :line/:item/sx:text ?x }", {}, ["6 bill[2]/line[2]/item[1]"]),
        ("SELECT ?x { [] :fee|:cost ?x }", {"x": 7}, ["5 bill[2]/fee[1]"]),
        (
            "SELECT ?no ?x { ?b :no ?no { SELECT ?b (SUM(?c) AS ?x) { ?b :line/:cost ?c } GROUP BY ?b } }",
            {"no": 1, "x": 3},
            ["3 bill[1]/line[1]/cost[1]", "3 bill[1]/line[2]/cost[1]"],
        ),
        ("SELECT ?x { SERVICE sx:together { [] :no 2 ; :fee ?x } }", {"x": 7}, ["5 bill[2]/fee[1]"]),
        ("SELECT (COUNT(*) AS ?x) { ?b :fee ?fee }", {"x": 3}, None),
    ],
)
def test_a_cell_leads_to_its_xml(db, query, row, expected):
    def origins(session, request):
        terms = {name: Literal(str(value), INTEGER) for name, value in row.items()}
        traced = origins_query(session.parse(request), "x", terms, 10)
        return traced and [f"{line} {at[10:]}" for _, line, at in session.result(replace(request, parsed=traced))]

    assert api.dispatcher_of(db).perform(origins, QueryRequest(query, is_ours=True)) == expected
