# ruff: noqa: E501
"""Queries whose answers are right by SPARQL and wrong for who asked, each with the query that its warning advises."""

import re
from typing import NamedTuple

from sparql2xq import Mapping

XS = '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{}</xs:schema>'
LIST = (
    '<xs:element name="r"><xs:complexType><xs:choice maxOccurs="unbounded">{}</xs:choice></xs:complexType></xs:element>'
)
DATA = {
    "plain": {
        "a.xml": """<r>
<row><a>1</a><b>2</b><d>0</d></row>
<row><a>3</a><d>2</d></row>
<post title="Hello" date="2020-02-04 10:00:00"/><post title="Old" date="2019-01-01T00:00:00"/>
<case time="9.5" cost="9.5" zip="01234" note="7" size="9"/>
<case time="120.25" cost="120.25" zip="98765" note="a" size="10"/>
<case time="5.0E-4" cost="1,024.12" zip="00001" note="b" size="n/a"/>
<book><name>Dear</name><price cur="EUR">90</price></book><book><name>Cheap</name><price cur="EUR">5</price></book>
<book><name xml:lang="fr">Aussi</name><price cur="EUR">5</price></book>
<pkg version="1.1" fee="2.50"/><pkg version="1.10" fee="3.0"/><pkg version="2.0" fee="3"/>
<tag k="lanes" v="2"/><tag k="lanes" v="10"/><tag k="name" v="High"/><tag k="name" v="Low"/><tag k="name" v="Mid"/>
<road max="5 mph" to="#x"/><road max="30 mph" to="#x"/><style id="x" at="2020-01-02"/><bill><tip>1</tip><tip>1</tip></bill>
</r>"""
    },
    "figures": {
        "a.xml": """<r>
<o ver="1.9" app="1.9.0" day="04/03/2021" us="1/2/2021" at="9:05" usd="$1,200.50" eur="1.200,50" lat="48,2081" paid="yes" ele="309.20" stamp="20050501" n="9" m="10" year="c1988."/>
<o ver="1.10" app="1.10.2" day="25/12/2020" us="12/25/2020" at="10:30" usd="$99.00" eur="99,00" lat="9,5" paid="no" ele="2.05" stamp="201506221000-0500" n="n/a" m="x" year="[1975?]"/>
<o ver="1.2" app="1.2.1" day="01/01/2022" us="3/1/2022" at="12:30" usd="$5.00" eur="5,5" lat="7,25" paid="no" ele="7" stamp="199906221000" n="20" m="3" year="1960]"/>
<lib version="4.13.2" key="k "/><lib version="10.0" no="1"/><lib version="${a}"/><lib version="${b}"/><lib version="${c}"/>
</r>"""
    },
    "feed": {
        "a.xml": """<r>
<item on="Wed, 13 Mar 2013 12:28:41 +0000" span="PT9M" duration="58:10" fee="5" by="ANN " top="Y"><cat>a</cat><cat>b</cat><part n="1"/><part n="1"/></item>
<item on="Fri, 13 Feb 2015 22:38:52 GMT" span="PT1H2M" duration="01:02:03" fee="7" by="BOB" top="N"><cat>a</cat><part n="2"/></item>
<user nick="Ann" since="March 3, 2020" term="P10Y" lap="PT10M" year="2004-05"/><user nick="Cy" since="April 1, 2021" term="P9Y" lap="PT09M" year="2007"/><user year="2009-01"><sex value="F" by="x"/><size n="3"/></user>
</r>"""
    },
    "folder": {
        "a.xml": """<article><contrib who="Ann" rid="aff1"/><aff id="aff1">Oxford</aff>
<target>Hallo</target><item label="nut"/><item label="bolt"/></article>""",
        "sub/b.xml": """<article><contrib who="Bob" rid="aff1"/><aff id="aff1">MIT</aff>
<target state="new">Salut</target>
<item><label>cog</label></item></article>""",
    },
    "namespaces": {
        "a.xml": '<wiki xmlns="http://example.org/export-0.10/"><page><title>Old</title></page></wiki>',
        "b.xml": '<w:wiki xmlns:w="http://example.org/export-0.11/"><w:page><w:title>New</w:title></w:page></w:wiki>',
        "x.xml": """<xbrl xmlns="urn:i" xmlns:g="urn:g" xmlns:dei="urn:d"><g:Income ref="c1">5</g:Income>
<dei:Year ref="c1">2025</dei:Year><g:page>1</g:page></xbrl>""",
    },
    "schema": {
        "schema.xsd": XS.format(
            LIST.format("""<xs:element name="born"><xs:simpleType><xs:union memberTypes="xs:gYearMonth xs:date"/>
              </xs:simpleType></xs:element><xs:element name="unit" type="xs:string"/>
              <xs:element name="item"><xs:complexType><xs:attribute name="qty" type="xs:int"/>
              <xs:attribute name="code" type="xs:string"/></xs:complexType></xs:element>""")
        ),
        "a.xml": """<r><born>1974-12</born><born>1981-01-12</born><born>1960-01-01</born>
<item code="a" qty="2"/><item code="b" qty="5"/>
<item code="c" qty="one"/>
<unit>usd</unit><group><unit>eur</unit></group><Income>5</Income></r>""",
    },
}


class Case(NamedTuple):
    data: str
    query: str
    words: tuple[str, ...] = ()
    """Parts of the one warning. With none, there is no warning."""
    change: tuple[str, str] | None = None
    """What to replace in the query, and by what. The warning spells that out."""
    rows: str | None = None
    """The answer to the query as it is then."""


def filtered(condition):
    return " }", f" {condition} }}"


TIMES, BOOKS = "{ ?c :time ?t }", "?b :name ?n ; :price ?p"
COMMAS = 'xsd:decimal(REPLACE(?t, ",([0-9]{3})", "$1"))'
PADDED = 'REPLACE(REPLACE(?v, "([0-9]+)", "00000$1"), "0*([0-9]{6})", "$1")'
DAY = 'sx:start(REPLACE(?v, "^(..)/(..)/(....)", "$3-$2-$1"))'
US_DAY = 'sx:start(REPLACE(REPLACE(REPLACE(?v, "^(.)/", "0$1/"), "/(.)/", "/0$1/"), "^(..)/(..)/(....)", "$3-$1-$2"))'
# fmt: off
CASES = [
    # Expressions that fail
    Case("plain", "SELECT (SUM(?b) AS ?s) { ?r :a ?a OPTIONAL { ?r :b ?b } }",
         ("query:1:9: SUM is unbound for 1 group",), ("SUM(?b)", "SUM(COALESCE(?b, 0))"), "2"),
    Case("plain", "SELECT (AVG(?b) AS ?s) { ?r :a ?a OPTIONAL {?r :b ?b} }",
         ("AVG is unbound",), filtered("FILTER(BOUND(?b))"), "2"),
    Case("plain", "SELECT ?a (MAX(?b) AS ?s) { ?r :a ?a OPTIONAL { ?r :b ?b } } GROUP BY ?a"),
    Case("plain", "SELECT ?a { ?r :a ?a OPTIONAL { ?r :b ?b } FILTER(?b > 1) }", rows="1"),
    Case("plain", "SELECT ?t { ?p :title ?t ; :date ?d FILTER(YEAR(xsd:dateTime(?d)) = 2020) }",
         ('fails in 1 row, where ?d is "2020-02-04 10:00:00" (a.xml:4)',), ("xsd:dateTime(?d)", "sx:start(?d)"), "Hello"),
    Case("plain", "SELECT ?t { ?p :title ?t ; :date ?d FILTER(YEAR(?d) = 2020) }",
         ("YEAR always fails", '"2020-02-04 10:00:00" (a.xml:4)'), ("YEAR(?d)", "YEAR(sx:start(?d))"), "Hello"),
    Case("plain", 'SELECT ?t { ?p :title "Old" ; :date ?t FILTER(YEAR(xsd:dateTime(?t)) = 2019) }'),
    Case("plain", 'SELECT ?t { ?p :date ?t BIND(xsd:dateTime(?t) AS ?d) ?p :title "Old" }'),
    Case("plain", "SELECT ?t { ?p :date ?t BIND(xsd:dateTime(?t) AS ?d) FILTER(BOUND(?d)) }"),
    Case("plain", 'SELECT ?t { ?p :date ?t FILTER(sx:start(?t) > xsd:dateTime("2020-01-01")) }',
         ('xsd:dateTime("2020-01-01") fails',)),
    Case("plain", "SELECT (SUM(xsd:decimal(?t)) AS ?s) { ?c :cost ?t }",
         ('?t is "1,024.12" (a.xml:7)',), ("xsd:decimal(?t)", COMMAS), "1153.87"),
    Case("plain", "SELECT (SUM(xsd:decimal(?t)) AS ?s) { ?c :cost ?t }",
         ("SUM is unbound",), filtered("FILTER(isNumeric(xsd:decimal(?t)))"), "129.75"),
    Case("plain", "SELECT (SUM(?t) AS ?s) { ?c :cost ?t }",
         ("SUM always fails", ':cost is a string, as "1,024.12" (a.xml:7)'), ("SUM(?t)", f"SUM({COMMAS})"), "1153.87"),
    Case("plain", "SELECT ?t { ?c :cost ?t FILTER(isNumeric(?t)) }", ("isNumeric is never true for a string",)),
    Case("plain", "SELECT (SUM(xsd:integer(?t)) AS ?s) { ?p :title ?t }", ("fails in 2 rows", "It works in no row.")),
    Case("plain", "SELECT ?t { ?c :time ?t FILTER(?t > 10) }",
         ('"5.0E-4" (a.xml:7)',), ("?t > 10", "xsd:double(?t) > 10"), "120.25"),
    Case("plain", "SELECT ?t { ?c :time ?t FILTER(?t > 10 && ?t < 1000) }", ("always fails",)),
    Case("plain", "SELECT (?a / ?d AS ?q) { ?r :a ?a ; :d ?d }",
         ("where ?d is 0 (a.xml:2), so ?q is unbound",), filtered("FILTER(isNumeric(?a / ?d))"), "1.5"),
    Case("plain", "SELECT (IF(?d = 0, 0, ?a / ?d) AS ?q) { ?r :a ?a ; :d ?d }"),
    Case("plain", "SELECT ?a (COUNT(*) / SUM(?d) AS ?q) { ?r :a ?a ; :d ?d } GROUP BY ?a", ("where SUM(?d) is 0",)),
    Case("plain", 'SELECT ?n { ?b :name ?n FILTER(?n < "B") }', ('"Aussi"@fr',), ('?n < "B"', 'STR(?n) < "B"'), "Aussi"),
    Case("plain", "SELECT ?r { ?r :a 1 FILTER EXISTS { ?c :size ?t FILTER(xsd:integer(?t) > 20) } }",
         ('?t is "n/a" (a.xml:7)',)),
    Case("plain", 'SELECT ?t { ?p :title ?t FILTER REGEX(?t, "^[A-Za-z0-9-_.]{5}$") }', rows="Hello"),
    Case("plain", 'SELECT ?t { ?p :title ?t FILTER REGEX(?t, "^[A-Za-z_-]{5}$") }', rows="Hello"),
    Case("plain", 'SELECT ?t { ?p :title ?t FILTER REGEX(?t, "([a-z_-]") }', ("is not an XPath regular expression",)),
    Case("plain", 'SELECT ?t { ?p :title ?t FILTER REGEX("x", CONCAT("(", ?t)) }', ("fails in 2 rows",)),
    Case("schema", 'SELECT ?d { ?p :born ?d FILTER(?d > "1970-01-01"^^xsd:date) } ORDER BY STR(?d)',
         ('"1974-12"^^xsd:gYearMonth (a.xml:1)',),
         ('?d > "1970-01-01"^^xsd:date', 'sx:start(?d) > sx:start("1970-01-01"^^xsd:date)'), "1974-12 1981-01-12"),
    Case("schema", "SELECT ?d { ?p :born ?d } ORDER BY (?d)",
         ("each sorts apart",), ("(?d)", "sx:start(?d)"), "1960-01-01 1974-12 1981-01-12"),
    Case("schema", "SELECT ?q { ?i :qty ?q FILTER(?q > 1 && ?q < 3) }",
         ('"one"^^xsd:integer (a.xml:3)', "validate"), filtered("FILTER(isNumeric(?q))"), "2"),
    Case("schema", "SELECT (MIN(?q) AS ?m) { ?i :qty ?q }", ("ill-typed",), filtered("FILTER(isNumeric(?q))"), "2"),
    Case("schema", 'SELECT ?q { ?i :code "a" ; :qty ?q FILTER(?q > 1) }', rows="2"),
    # Values that are taken for something else
    Case("plain", f"SELECT (MAX(?t) AS ?m) {TIMES}",
         (':time is a string, as "5.0E-4" (a.xml:7)',), ("MAX(?t)", "MAX(xsd:double(?t))"), "120.25"),
    Case("plain", f"SELECT ?t {TIMES} ORDER BY (?t)", ("as text",), ("(?t)", "xsd:double(?t)"), "5.0E-4 9.5 120.25"),
    Case("plain", 'SELECT ?t { ?c :time ?t FILTER(?t > "10") }', ("as text",), ('?t > "10"', "xsd:double(?t) > 10"), "120.25"),
    Case("plain", 'SELECT ?v { ?t :k "lanes" ; :v ?v } ORDER BY (?v)', ("as text",), ("(?v)", "xsd:decimal(?v)"), "2 10"),
    Case("plain", "SELECT (MAX(?s) AS ?m) { ?c :size ?s }", ("MAX(xsd:decimal(?s)) and add FILTER(isNumeric(",)),
    Case("plain", f"SELECT ?t {TIMES} ORDER BY STR(?t)"),
    Case("plain", "SELECT ?z { ?c :zip ?z } ORDER BY ?z"),
    Case("plain", "SELECT ?n { ?c :note ?n } ORDER BY ?n"),
    Case("plain", "SELECT ?c { ?c :time 9.5 }", ('Did you mean "9.5"?', '"5.0E-4" (a.xml:7)')),
    Case("plain", f"SELECT ?n {{ {BOOKS} }} ORDER BY DESC(?p) LIMIT 1",
         (":price is a node, as one has @cur (a.xml:8)",), (":price", ":price/rdf:value"), "Dear"),
    Case("plain", f"SELECT (COUNT(DISTINCT ?p) AS ?c) {{ {BOOKS} }}", ("its IRI",), (":price", ":price/rdf:value"), "2"),
    Case("plain", f'SELECT ?n {{ {BOOKS} FILTER(STR(?p) = "90") }}', ("its IRI",), (":price", ":price/rdf:value"), "Dear"),
    Case("plain", f"SELECT ?n {{ {BOOKS} FILTER(?p > 10) }}", ("always fails", "/rdf:value", "@cur")),
    Case("plain", f"SELECT (COUNT(?p) AS ?c) {{ {BOOKS} }}"),
    Case("plain", f"SELECT ?p ?c {{ {BOOKS} . ?p :cur ?c }}"),
    Case("folder", "SELECT ?t { ?u :target ?t } ORDER BY ?t",
         ("@state (sub/b.xml:2)",), (":target", ":target/rdf:value"), "Hallo Salut"),
    Case("folder", "SELECT ?t { ?u :target ?t }", ("the answer shows its IRI",)),
    Case("plain", "SELECT DISTINCT ?v { ?p :version ?v }", ('"1.10" (a.xml:10) is 1.1', "--strings")),
    Case("plain", "SELECT ?f (COUNT(*) AS ?n) { ?p :fee ?f } GROUP BY ?f"),
    Case("plain", "SELECT (SUM(?t) AS ?s) { ?b :tip ?t }", ("counts it once",), ("?t }", "?t ~ ?e }"), "2"),
    Case("plain", "SELECT (MAX(?m) AS ?x) { ?r :max ?m }", ("as text",), ("(?m)", '(xsd:decimal(REPLACE(?m, " mph$", "")))'), "30"),
    Case("plain", 'SELECT ?a { ?r :a ?a FILTER(?a > "2") }', ("always fails",), ('?a > "2"', "?a > 2"), "3"),
    Case("plain", 'SELECT ?d { ?s :at ?d FILTER(?d > "2020-01-01") }', ("always fails",), ('"2020-01-01"', '"2020-01-01"^^xsd:date'), "2020-01-02"),
    Case("plain", "SELECT (COUNT(*) AS ?n) { ?r :to ?i . ?s :id ?i }", ('"#x" (a.xml:12), whose :id lacks the #',)),
    Case("plain", 'SELECT (COUNT(*) AS ?n) { ?r :to ?ref BIND(STRAFTER(STR(?ref), "#") AS ?i) ?s :id ?i }', rows="2"),
    Case("plain", "SELECT ?c { ?b :name [] ; :cur ?c } LIMIT 1", ("can never match",), (":cur", ":price/:cur"), "EUR"),
    Case("plain", "SELECT (COUNT(?t) AS ?s) { ?b :tip ?t }", ("COUNT counts it once",), ("?t }", "?t ~ ?e }"), "2"),
    Case("plain", f"SELECT ?n {{ {BOOKS} }} ORDER BY ?n DESC(?p)", ("its IRI",)),
    Case("plain", 'SELECT ?o { ?s ?p ?o FILTER CONTAINS(?o, "Hel") }', rows="Hello"),
    Case("figures", "SELECT ?v { ?o :ver ?v } ORDER BY ?v", ('"1.10" (a.xml:3) is less than 1.9',)),
    Case("figures", "SELECT ?v { ?o :ver ?v }", ('"1.10" (a.xml:3) is 1.1',)),
    Case("figures", "SELECT (STR(?v) AS ?s) { ?o :ele ?v } ORDER BY ?v"),
    Case("plain", "SELECT (STR(?v) AS ?s) { ?p :fee ?v }", ('"2.50" (a.xml:10) is 2.5',)),
    Case("figures", 'SELECT ?v { ?o :ele ?v FILTER(STR(?v) = "309.20") }', ("STR does not give its text",)),
    Case("figures", "SELECT ?v { ?o :app ?v } ORDER BY (?v)", ("as text",), ("(?v)", PADDED), "1.2.1 1.9.0 1.10.2"),
    Case("figures", "SELECT ?v { ?o :at ?v } ORDER BY (?v)", ("as text",), ("(?v)", PADDED), "9:05 10:30 12:30"),
    Case("figures", "SELECT (MAX(?v) AS ?m) { ?o :app ?v }", ("as text",), ("MAX(?v)", f'STRAFTER(MAX(CONCAT({PADDED}, " ", ?v)), " ")'), "1.10.2"),
    Case("figures", 'SELECT ?v { ?o :app ?v FILTER(?v > "1.9.5") }', ("as text",), ('?v > "1.9.5"', f'{PADDED} > "000001.000009.000005"'), "1.10.2"),
    Case("figures", "SELECT ?v { ?o :version ?v FILTER(?v >= 4) } ORDER BY STR(?v)", ("always fails",), ("?v >= 4", f'{PADDED} >= "000004"'), "10.0 4.13.2"),
    Case("figures", "SELECT ?v { ?o :version ?v } ORDER BY (?v) OFFSET 3", ("as text",), ("(?v)", PADDED), "4.13.2 10.0"),
    Case("figures", "SELECT ?v { ?o :day ?v } ORDER BY (?v)", ("the year comes last",), ("(?v)", DAY), "25/12/2020 04/03/2021 01/01/2022"),
    Case("figures", "SELECT ?v { ?o :us ?v } ORDER BY (?v)", ("the year comes last",), ("(?v)", US_DAY), "12/25/2020 1/2/2021 3/1/2022"),
    Case("figures", 'SELECT ?v { ?o :day ?v FILTER(?v < "01/02/2021") }', ("as text",), ('?v < "01/02/2021"', f'{DAY} < sx:start("2021-02-01")'), "25/12/2020"),
    Case("figures", "SELECT ?v { ?o :day ?v FILTER(YEAR(?v) = 2021) }", ("always fails",), ("YEAR(?v)", f"YEAR({DAY})"), "04/03/2021"),
    Case("figures", "SELECT ?v { ?o :stamp ?v } ORDER BY ?v", rows="199906221000 20050501 201506221000-0500"),
    Case("figures", "SELECT (MAX(?v) AS ?m) { ?o :usd ?v }", ("as text",), ("(?v)", '(xsd:decimal(REPLACE(REPLACE(?v, "^[$]", ""), ",([0-9]{3})", "$1")))'), "1200.5"),
    Case("figures", "SELECT (SUM(?v) AS ?m) { ?o :eur ?v }", ("always fails",), ("(?v)", '(xsd:decimal(REPLACE(REPLACE(?v, "[.]", ""), ",", ".")))'), "1305"),
    Case("figures", "SELECT (SUM(?v) AS ?m) { ?o :lat ?v }", ("always fails",), ("(?v)", '(xsd:decimal(REPLACE(?v, ",", ".")))'), "64.9581"),
    Case("figures", "SELECT (SUM(?v) AS ?m) { ?o :year ?v }", ("always fails",), ("(?v)", '(xsd:decimal(REPLACE(?v, "^[^-0-9]*([0-9]+)[^0-9A-Za-z]*$", "$1")))'), "5923"),
    Case("figures", "SELECT ?n { ?o :n ?n ; :m ?m FILTER(?n > ?m) }", ("Write xsd:decimal(?n) > xsd:decimal(?m) and add",)),
    Case("figures", "SELECT ?a ?b { ?o :n ?a . ?p :n ?b FILTER(?a < ?b) }"),
    Case("figures", "SELECT ?p { ?o :paid ?p ; :lat ?v } GROUP BY ?p HAVING(MAX(?v) > 10)", ("MAX compares",), ("(?v)", '(xsd:decimal(REPLACE(?v, ",", ".")))'), "yes"),
    Case("figures", "SELECT ?p { ?o :paid ?p FILTER(?p) }", ('"no" (a.xml:3) counts as true',), ("(?p)", '(?p != "no")'), "yes"),
    Case("figures", "SELECT ?p { ?o :paid ?p FILTER(?p = true) }", ('like "yes" (a.xml:2)',)),
    Case("figures", "SELECT ?p { ?o :paid ?p MINUS { ?x :no ?n } }", ("MINUS removes nothing",)),
    Case("figures", "SELECT ?p { ?o :paid ?p MINUS { SELECT ?n { ?o :n ?n } } }", ("MINUS removes nothing",)),
    Case("figures", "SELECT ?p { ?o :paid ?p MINUS { ?o :nope ?n } }", (":nope is not in the mapping",)),
    Case("figures", "SELECT ?o { ?o :n ?n . ?x :no ?n }", ("compare their STR",)),
    Case("figures", 'SELECT (COUNT(*) AS ?n) { ?x :key "k" }', ('but one is "k "',)),
    Case("feed", "SELECT ?v { ?i :on ?v } ORDER BY (?v) OFFSET 1", ("April comes",), ("(?v)", "sx:start(?v)"), '"Fri, 13 Feb 2015 22:38:52 GMT"'),
    Case("feed", 'SELECT ?f { ?i :on ?v ; :fee ?f FILTER(?v > "2014-01-01") }', ("as text",), ('?v > "2014-01-01"', 'sx:start(?v) > sx:start("2014-01-01")'), "7"),
    Case("feed", "SELECT (MAX(?v) AS ?m) { ?u :since ?v }", ("as text",), ("(?v)", "(sx:start(?v))"), "2021-04-01T00:00:00"),
    Case("feed", "SELECT ?v { ?i :span ?v } ORDER BY (?v)", ("as text",), ("(?v)", "xsd:dayTimeDuration(?v)"), "PT9M PT1H2M"),
    Case("feed", 'SELECT ?v { ?u :term ?v FILTER(?v > "P9Y") }', ("as text",), ('?v > "P9Y"', 'xsd:yearMonthDuration(?v) > xsd:yearMonthDuration("P9Y")'), "P10Y"),
    Case("feed", "SELECT ?v { ?u :lap ?v } ORDER BY ?v", rows="PT09M PT10M"),
    Case("feed", "SELECT ?v { ?i :duration ?v } ORDER BY (?v)", ("only some have hours",), ("(?v)", PADDED.replace("?v", 'REPLACE(?v, "^([0-9]+:[0-9]+)$", "0:$1")')), "58:10 01:02:03"),
    Case("feed", "SELECT ?i { ?i :top true }", ('Its values are like "Y" (a.xml:2)',)),
    Case("feed", "SELECT ?i { ?i :by ?n . ?u :nick ?n }", (':by has "ANN " and :nick has "Ann"', r'LCASE(REPLACE(STR(...), "\\s", ""))')),
    Case("feed", "SELECT ?i { ?i :by ?n . ?u :nick ?m FILTER(?n = ?m) }", ("so nothing joins",)),
    Case("feed", r'SELECT ?m { ?i :by ?n . ?u :nick ?m FILTER(LCASE(REPLACE(STR(?n), "\\s", "")) = LCASE(REPLACE(STR(?m), "\\s", ""))) }', rows="Ann"),
    Case("feed", "SELECT ?v { ?u :year ?v FILTER(?v > 2005) } ORDER BY STR(?v)", ("always fails",), ("?v > 2005", "YEAR(sx:start(?v)) > 2005"), "2007 2009-01"),
    Case("feed", 'SELECT ?y { ?u :year ?y ; :sex "F" }', ("no text",), (":sex", ":sex/:value"), "2009-01"),
    Case("feed", 'SELECT ?s { ?u :sex ?s FILTER(?s = "F") }', ("no text",), (":sex", ":sex/:value"), "F"),
    Case("feed", "SELECT ?s { ?u :sex ?s }", ("shows its IRI",), (":sex", ":sex/:value"), "F"),
    Case("feed", "SELECT (SUM(?s) AS ?t) { ?u :size ?s }", ("no text",), (":size", ":size/:n"), "3"),
    Case("feed", 'SELECT ?s { ?r :user ?s . ?s :nick "Ann" }'),
    Case("feed", "SELECT ?v { ?d :r [ :value ?v ] }", ("can never match",), (":value", ":user/:sex/:value"), "F"),
    Case("feed", r'SELECT ?n { ?u :nick ?n FILTER REGEX(?n, "\\bAnn") }', (r"write (^|\\W) or (\\W|$)",)),
    Case("feed", 'SELECT ?y { ?u :nick "cy" ; :year ?y }', ("Case counts",), ('"cy"', '"Cy"'), "2007"),
    # Totals over multiplied rows
    Case("feed", "SELECT (SUM(?f) AS ?s) { ?i :fee ?f ; :cat ?c }", ("SUM counts ?f once for each :cat",), ("SUM(?f)", "SUM(?f + 0)"), "17"),
    Case("feed", "SELECT (AVG(?f) AS ?s) { ?i :fee ?f OPTIONAL { ?i :part/:n 1 } }", ("once for each :part", "FILTER EXISTS")),
    Case("feed", "SELECT (SUM(?f) AS ?s) { ?i :fee ?f FILTER EXISTS { ?i :cat ?c } }", rows="12"),
    Case("feed", "SELECT (SUM(?f) AS ?s) { ?i :fee ?f ; :part/:n 2 }", rows="7"),
    Case("feed", "SELECT (SUM(?f) AS ?s) { ?i :fee ?f ; :cat ?c } GROUP BY ?c ORDER BY ?c", rows="12 5"),
    Case("feed", "SELECT (SUM(?f * ?n) AS ?s) { ?i :fee ?f ; :part/:n ?n }", rows="24"),
    Case("feed", "SELECT (SUM(?f) AS ?s) { ?i :fee ?f { SELECT DISTINCT ?i { ?i :cat ?c } } }", rows="12"),
    Case("feed", "SELECT (COUNT(?i) AS ?s) { ?i :cat ?c }", ("once for each :cat",), ("COUNT(?i)", "COUNT(DISTINCT ?i)"), "2"),
    Case("feed", "SELECT (COUNT(?i) AS ?s) { ?i :cat ?c } GROUP BY ?i ORDER BY ?s", rows="1 2"),
    # Twins
    Case("namespaces", "SELECT ?t { ?p :title ?t } ORDER BY ?t",
         (":title misses 1 row", "(b.xml:1)"), (":title", "(:title|w:title)"), "New Old"),
    Case("namespaces", "SELECT ?t { ?w :page/:title ?t }", ("(:page|w:page), and likewise",)),
    Case("namespaces", "SELECT ?p { ?p a :page_Type }", ("VALUES ?class { :page_Type w:page_Type }",)),
    Case("namespaces", 'SELECT ?p { ?p :title "Old" }'),
    Case("namespaces", "SELECT ?n { ?x g:page ?n }"),
    Case("namespaces", 'SELECT (COUNT(*) AS ?n) { ?f g:ref "c1" }', ("(x.xml:2)",), ("g:ref", "(g:ref|dei:ref)"), "2"),
    Case("namespaces", "SELECT ?c { ?x g:Income ?f . ?f g:ref ?c }"),
    Case("folder", "SELECT ?l { ?i :label ?l } ORDER BY ?l",
         ("misses 2 rows", "a child has its name (sub/b.xml:3)"), (":label", "(:label|:attr_label)"), "bolt cog nut"),
    Case("folder", "SELECT ?t { ?c :who ?n ; :rid ?r . ?a :id ?r ; rdf:value ?t } ORDER BY ?n",
         ("of another document in 2 rows", "GRAPH ?g")),
    Case("folder", "SELECT ?t { GRAPH ?g { ?c :who ?n ; :rid ?r . ?a :id ?r ; rdf:value ?t } } ORDER BY ?n", rows="Oxford MIT"),
    # What the view leaves out
    Case("schema", "SELECT ?c { ?r :item/:code ?c }"),
    Case("schema", "SELECT ?u { ?r :unit ?u }", ("the schema does not cover /r/group,", "validate --schema")),
    Case("schema", "SELECT ?v { ?r :Income ?v }", (":Income is not in the mapping: the schema does not cover /r/Income,",)),
]
# fmt: on


def write(folder, name):
    """The documents, and their mapping."""
    for file, text in DATA[name].items():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(text)
    paths, schema = [folder / each for each in DATA[name] if each.endswith(".xml")], folder / "schema.xsd"
    return paths, Mapping.from_schema(schema) if schema.exists() else Mapping.infer(paths)


def check(db, case, has_lines=True):
    result = db.query(case.query)
    assert len(result.warnings) == bool(case.words), result.warnings
    for words in case.words:
        assert (words if has_lines else re.split(r"\([\w/]+\.xml:", words)[0]) in result.warnings[0], result.warnings
    if case.change:
        old, new = case.change
        assert new.strip(" }").removeprefix("?t ") in result.warnings[0], result.warnings
        result = db.query(case.query.replace(old, new))
        assert result.warnings == (), result.warnings
    if case.rows:
        assert " ".join(result.serialize("csv").decode().split()[1:]) == case.rows
