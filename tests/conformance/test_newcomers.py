# ruff: noqa: E501
"""Five queries for each of eight published vocabularies, as one would write them from `terms` alone.

Each misleads. Its warning must spell out one change, after which the answer is that of an XQuery on the same files.
"""

import bz2
import lzma
import re
from contextlib import ExitStack
from functools import cache

import pytest
from saxonche import PySaxonProcessor, PyXdmValue

from sparql2xq import connect
from tests.support.environment import outside_data

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

FILES = {
    "jats": ["*.xml"],
    "kml": ["*.kml"],
    "mediawiki": ["*.bz2", "*.xml", "*.xz"],
    "netex": ["*.xml"],
    "osm": ["*.osm"],
    "tei-parla": ["**/*.xml"],
    "xbrl": ["*_htm.xml"],
    "xliff": ["*.xlf"],
}
UNPACKERS = {".bz2": bz2.decompress, ".xz": lzma.decompress}
WORD = re.compile(r"[\w:-]+")
COUNT = "SELECT (COUNT(*) AS ?n) "
NUMBERS = "[. castable as xs:decimal] ! xs:decimal(.)"


def text_of(name):
    return {name: f"{name}/rdf:value"}


def versions(name):
    return {f":{name}": f"(:{name}|export2:{name}|export3:{name})"}


def adding(condition):
    return {" }": f" {condition} }}"}


# The query; what to replace in it, and by what; the XQuery for the first cell of the right answer.
# fmt: off
QUERIES = {
    "jats": [
        ("SELECT ?t { ?g :title-group/:article-title ?t } ORDER BY ?t", text_of(":article-title"), "min($d//title-group/article-title/string())"),
        ("SELECT (MAX(?v) AS ?m) { ?c :volume ?v }", {"MAX(?v)": "MAX(xsd:decimal(STR(?v)))"} | adding("FILTER(isNumeric(xsd:decimal(STR(?v))))"), f"max($d//volume{NUMBERS})"),
        (COUNT + "{ ?c :year ?y FILTER(?y < 1990) }", {"?y < 1990": "xsd:decimal(STR(?y)) < 1990"} | adding("FILTER(isNumeric(xsd:decimal(STR(?y))))"), f"count(($d//year{NUMBERS})[. lt 1990])"),
        (COUNT + '{ ?x :ref-type "aff" ; :rid ?r . ?a :id ?r }', {"{ ": "{ GRAPH ?g { ", " }": " } }"}, 'count($d//xref[@ref-type = "aff"][@rid = root()//@id])'),
        ("SELECT (COUNT(DISTINCT ?s) AS ?n) { ?c :source ?s }", text_of(":source"), "count(distinct-values($d//source[normalize-space()]))"),
    ],
    "kml": [
        (COUNT + "{ ?p :visibility false }", {"false": "0"}, "count($d//*:visibility[. = 0])"),
        (COUNT + "{ GRAPH ?g { ?p :styleUrl ?u . ?s :id ?u } }", {":styleUrl ?u .": ':styleUrl ?ref BIND(STRAFTER(STR(?ref), "#") AS ?u)'}, 'count($d//*:styleUrl[substring-after(., "#") = root()//@id])'),
        ("SELECT (SUM(?a) AS ?s) { ?l a :LineStyle_Type OPTIONAL { ?l :width ?a } }", {"SUM(?a)": "SUM(COALESCE(?a, 0))"}, "sum($d//*:LineStyle/*:width ! xs:decimal(.))"),
        (COUNT + "{ ?p a :Placemark }", {":Placemark": ":Placemark_Type"}, "count($d//*:Placemark)"),
        (COUNT + "{ ?p a :Placemark_Type ; :coordinates ?c }", {":coordinates": "(:LineString|:LinearRing|:Point)/:coordinates"}, "count($d//*:Placemark/*/*:coordinates)"),
    ],
    "mediawiki": [
        (COUNT + "{ ?p :revision ?r }", versions("revision"), "count($d//*:revision)"),
        (COUNT + '{ ?p :title "Pear" }', {":title": "(:title|export2:title)"}, 'count($d//*:title[. = "Pear"])'),
        (COUNT + "{ ?p a :page_Type }", {":page_Type": "?class VALUES ?class { :page_Type export2:page_Type export3:page_Type }"}, "count($d//*:page)"),
        ("SELECT (MIN(?t) AS ?m) { ?r :timestamp ?t }", versions("timestamp"), "min($d//*:timestamp/string())"),
        (COUNT + '{ ?r :text ?t FILTER CONTAINS(?t, "REDIRECT") }', {":text": "(:text|export2:text|export3:text)/rdf:value"}, 'count($d//*:text[contains(., "REDIRECT")])'),
    ],
    "netex": [
        ("SELECT ?n { ?l a :Line_Type ; :Name ?n } ORDER BY ?n", text_of(":Name"), "min($d//*:Line/*:Name/string())"),
        (COUNT + '{ ?j a :ServiceJourney_Type ; :DepartureTime ?t FILTER(HOURS(?t) > 12) }', {"HOURS(?t)": "HOURS(xsd:time(?t))"}, "count($d//*:ServiceJourney/*:DepartureTime[hours-from-time(xs:time(.)) gt 12])"),
        ("SELECT (SUM(?d) AS ?s) { ?l a :ServiceLink_Type OPTIONAL { ?l :Distance ?d } }", {"SUM(?d)": "SUM(COALESCE(?d, 0))"}, "sum($d//*:ServiceLink/*:Distance ! xs:decimal(.))"),
        ("SELECT (MAX(?l) AS ?m) { ?s a :ScheduledStopPoint_Type ; :Latitude ?l }", {":Latitude": ":Location/:Latitude"}, "max($d//*:ScheduledStopPoint/*:Location/*:Latitude ! xs:decimal(.))"),
        (COUNT + "{ GRAPH ?g { ?c :LineRef ?r . ?s :id ?r } }", {":LineRef": ":LineRef/:ref"}, "count(for $r in $d//*:LineRef return root($r)//@id[. = $r/@ref])"),
    ],
    "osm": [
        ('SELECT ?v { ?t :k "building:levels" ; :v ?v } ORDER BY DESC(?v)', {"(?v)": "(xsd:decimal(?v))"}, 'max($d//tag[@k = "building:levels"]/@v ! xs:decimal(.))'),
        ('SELECT (SUM(?v) AS ?s) { ?t :k "height" ; :v ?v }', {"SUM(?v)": "SUM(xsd:decimal(?v))"}, 'sum($d//tag[@k = "height"]/@v ! xs:decimal(.))'),
        (COUNT + '{ ?t :k "maxspeed" ; :v ?v FILTER(?v > 30) }', {"?v > 30": 'xsd:decimal(REPLACE(?v, " mph$", "")) > 30'}, 'count($d//tag[@k = "maxspeed"][number(substring-before(@v, " ")) gt 30])'),
        (COUNT + "{ ?n :version 1 }", {" 1 ": ' "1"^^xsd:decimal '}, "count($d//@version[. = 1])"),
        (COUNT + '{ ?n :timestamp ?t FILTER(?t > "2018-01-01") }', {'"2018-01-01"': 'sx:start("2018-01-01")'}, 'count($d//@timestamp[. > "2018-01-01"])'),
    ],
    "tei-parla": [
        (COUNT + "{ ?u :who ?w . ?p xml:id ?w }", {":who ?w .": ':who ?ref BIND(STRAFTER(STR(?ref), "#") AS ?w)'}, 'count(for $w in $d//@who return $d//@xml:id[. = substring($w, 2)])'),
        (COUNT + "{ ?p :birth/:when ?w FILTER(YEAR(?w) < 1950) }", {"YEAR(?w)": "YEAR(sx:start(?w))"}, 'count($d//*:birth/@when[. < "1950"])'),
        (COUNT + '{ ?u :seg ?s FILTER CONTAINS(?s, "zakon") }', text_of(":seg"), 'count($d//*:seg[contains(., "zakon")])'),
        ("SELECT (COUNT(*) AS ?n) { ?p :sex ?s } GROUP BY ?s ORDER BY ?n", {":sex": ":sex/:value"}, "min(for $s in $d//*:sex group by $v := string($s/@value) return count($s))"),
        (COUNT + '{ ?a :affiliation/:from ?f FILTER(?f >= "2000-01-01"^^xsd:date) }', {'?f >= "2000-01-01"^^xsd:date': 'xsd:date(?f) >= "2000-01-01"^^xsd:date'}, 'count($d//*:affiliation/@from[. >= "2000"])'),
    ],
    "xbrl": [
        ("SELECT (MAX(?v) AS ?m) { ?x us-gaap:Assets ?v }", text_of("us-gaap:Assets"), "max($d//*:Assets ! xs:integer(.))"),
        (COUNT + '{ ?f us-gaap:contextRef "c-1" }', {"us-gaap:contextRef": "(us-gaap:contextRef|dei:contextRef|aapl:contextRef)"}, 'count($d//@contextRef[. = "c-1"])'),
        (COUNT + "{ ?f us-gaap:decimals ?d FILTER(?d < 0) }", {"us-gaap:decimals": "(us-gaap:decimals|dei:decimals|aapl:decimals)", "?d < 0": "xsd:double(?d) < 0"}, "count($d//@decimals[. < 0])"),
        (COUNT + '{ ?p :instant ?d FILTER(?d > "2025-01-01") }', {'"2025-01-01"': '"2025-01-01"^^xsd:date'}, 'count($d//*:instant[. > "2025-01-01"])'),
        ('SELECT (SUM(?v) AS ?s) { ?f us-gaap:unitRef "usd" ; rdf:value ?v }', {"us-gaap:unitRef": "(us-gaap:unitRef|aapl:unitRef)"}, 'sum($d//*[@unitRef = "usd"][normalize-space()] ! xs:decimal(.))'),
    ],
    "xliff": [
        ("SELECT ?t { ?u :id 1 ; :target ?t } ORDER BY ?t", text_of(":target"), "min($d//*:trans-unit[@id = 1]/*:target/string())"),
        (COUNT + '{ ?u :id "1" }', {'"1"': "1"}, "count($d//@id[. = 1])"),
        (COUNT + "{ ?u :source ?s ; :target ?t FILTER(?s = ?t) }", text_of(":target"), "count($d//*:trans-unit[*:source = *:target])"),
        ("SELECT (COUNT(DISTINCT ?t) AS ?n) { ?u :target ?t }", text_of(":target"), "count(distinct-values($d//*:target))"),
        (COUNT + '{ ?u a :trans-unit_Type ; :state "needs-review-translation" }', {":state": ":target/:state"}, 'count($d//@state[. = "needs-review-translation"])'),
    ],
}
# fmt: on


@pytest.fixture(scope="module")
def opened():
    """From a vocabulary to its connection, and to a function that runs an XQuery on its documents."""
    saxon = PySaxonProcessor(license=False)

    def both(name):
        paths = sorted(path for pattern in FILES[name] for path in outside_data(f"wild/{name}/instances").glob(pattern))
        documents = PyXdmValue(saxon)
        for path in paths:
            text = UNPACKERS.get(path.suffix, bytes)(path.read_bytes()).decode()
            # The DTD of an article lies on the web.
            text = re.sub(r"<!DOCTYPE[^>]*>", "", text)
            documents.add_xdm_item(saxon.parse_xml(xml_text=text, encoding="UTF-8"))

        def ask(xquery):
            (evaluator := saxon.new_xquery_processor()).set_parameter("d", documents)
            text = f"declare variable $d external; string({xquery})"
            return evaluator.run_query_to_value(query_text=text, encoding="UTF-8").head.get_string_value(
                encoding="UTF-8"
            )

        return stack.enter_context(connect(paths)), ask

    with ExitStack() as stack:
        yield cache(both)


@pytest.mark.parametrize(
    ("name", "query", "changes", "xquery"),
    [pytest.param(name, *case, id=f"{name}-{n}") for name, cases in QUERIES.items() for n, case in enumerate(cases, 1)],
)
def test_the_warning_leads_to_the_right_answer(opened, name, query, changes, xquery):
    db, ask = opened(name)
    said = " ".join(db.query(query).warnings)
    for old, new in changes.items():
        # The words that the change adds are all in the warning.
        assert said and all(word in said for word in set(WORD.findall(new)) - set(WORD.findall(old))), said
        query = query.replace(old, new)
    result = db.query(query)
    assert result.warnings == ()
    assert str(next(iter(result))[0]) == ask(xquery) != "0"
