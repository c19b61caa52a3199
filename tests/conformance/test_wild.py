"""What the users of TEI, JATS, OpenStreetMap and XBRL ask first, with no schema and no mapping, against lxml."""

from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest
from lxml import etree

from sparql2xq import connect
from tests.support.environment import outside_data
from tests.support.tree_functions import texts

pytestmark = pytest.mark.filterwarnings("ignore:.*this include is not followed")
WILD = outside_data("wild")
NAMESPACES = {
    "tei": "http://www.tei-c.org/ns/1.0",
    "i": "http://www.xbrl.org/2003/instance",
    "di": "http://xbrl.org/2006/xbrldi",
    "link": "http://www.xbrl.org/2003/linkbase",
    "xlink": "http://www.w3.org/1999/xlink",
}
REVENUE = "RevenueFromContractWithCustomerExcludingAssessedTax"


def find(node, path, **variables):
    return node.xpath(path, namespaces=NAMESPACES, **variables)


def text(node, path=".", **variables):
    return find(node, f"string({path})", **variables)


def ranked(values):
    return sorted(Counter(values).items(), key=lambda pair: (-pair[1], pair[0]))


class Corpus:
    def __init__(self, files, db):
        self.db = db
        self.roots = [etree.parse(file, etree.XMLParser(resolve_entities=False)).getroot() for file in files]

    def all(self, path, **variables):
        return [each for root in self.roots for each in find(root, path, **variables)]

    def check(self, query, rows):
        expected, result = texts(rows), self.db.query(query)
        assert expected
        assert texts(result) == expected
        assert not result.warnings


def corpus(folder, pattern, **options):
    @pytest.fixture(scope="module")
    def opened():
        files = sorted((WILD / folder / "instances").glob(pattern))
        with connect(files, **options) as db:
            yield Corpus(files, db)

    return opened


# The speakers are listed in another file than the sittings.
tei = corpus("tei-parla", "**/*.xml", links=True)
jats = corpus("jats", "*.xml", links=True)
osm = corpus("osm", "*.osm", links=True, fit_types=True)
xbrl = corpus("xbrl", "*.xml", links=True)


def speaker(tei, utterance):
    (person,) = tei.all("//tei:person[@xml:id = $id]", id=utterance.get("who")[1:])
    return person


def test_tei_who_spoke_most(tei):
    tei.check(
        """SELECT ?name (COUNT(*) AS ?n) { [] :u/:who_target/:persName [ sx:index 1 ; :surname ?s {| sx:index 1 |} ]
           BIND(sx:text(?s) AS ?name) } GROUP BY ?name ORDER BY DESC(?n) ?name""",
        ranked(text(s) for u in tei.all("//tei:u") for s in find(speaker(tei, u), "tei:persName[1]/tei:surname[1]")),
    )


def test_tei_the_debate_in_order_without_notes(tei):
    spoken = ".//text()[not(ancestor::tei:note or ancestor::tei:desc)]"
    tei.check(
        'SELECT ?who (sx:text(?s, "note", "desc") AS ?said) { [] :who ?who ; :seg ?s } ORDER BY sx:order(?s)',
        [(text(seg, "../@who"), "".join(find(seg, spoken))) for seg in tei.all("//tei:u/tei:seg")],
    )


def test_tei_who_spoke_next(tei):
    tei.check(
        """SELECT ?who ?then { ?u :who ?who ; sx:next+ ?v . ?v sx:name "u" ; :who ?then
           FILTER(sx:index(?v) = sx:index(?u) + 1) } ORDER BY sx:order(?u)""",
        [(u.get("who"), v.get("who")) for u in tei.all("//tei:u") for v in find(u, "following-sibling::tei:u[1]")],
    )


def test_tei_words_by_sex(tei):
    tei.check(
        r"""SELECT ?sex (COUNT(*) AS ?n) { [] :who_target/:sex/:value ?sex ; :seg ?s . ?word sx:split (?s "\\s+") }
            GROUP BY ?sex ORDER BY DESC(?n)""",
        ranked(
            sex
            for u in tei.all("//tei:u")
            for sex in find(speaker(tei, u), "tei:sex/@value")
            for seg in find(u, "tei:seg")
            for _ in text(seg, "normalize-space()").split(" ")
        ),
    )


def test_tei_speeches_of_each_sitting(tei):
    tei.check(
        """SELECT (sx:start(?when) AS ?day) (COUNT(*) AS ?n) {
           [] :teiHeader/:profileDesc/:settingDesc/:setting/:date/:when ?when ; :text/sx:child+/sx:name "u"
           } GROUP BY ?when ORDER BY ?day""",
        sorted(
            (text(sitting, ".//tei:setting/tei:date/@when") + "T00:00:00", len(find(sitting, ".//tei:u")))
            for sitting in tei.all("/tei:TEI")
        ),
    )


def test_jats_title_and_first_author(jats):
    jats.check(
        """SELECT ?title ?first { [] :article-meta ?m . ?m :title-group/:article-title/sx:text ?title ;
           :contrib-group [ sx:index 1 ; :contrib [ sx:index 1 ; :name/:surname/sx:text ?first ] ]
           } ORDER BY sx:order(?m)""",
        [
            (text(meta, "title-group/article-title"), text(name))
            for meta in jats.all("//article-meta")
            for name in find(meta, "contrib-group[1]/contrib[1]/name/surname")
        ],
    )


def test_jats_authors_and_their_affiliations(jats):
    jats.check(
        """SELECT ?name (sx:text(?aff, "label") AS ?at) {
           ?c :contrib-type "author" ; :name/:surname/sx:text ?name ; :xref ?x . ?x :ref-type "aff" ; :rid_target ?aff
           } ORDER BY sx:order(?x) sx:order(?aff)""",
        [
            (text(xref, "../name/surname"), "".join(find(aff, ".//text()[not(ancestor::label)]")))
            for xref in jats.all("//contrib[@contrib-type = 'author'][name]/xref[@ref-type = 'aff']")
            for aff in find(xref, "/*/front//aff[contains($ids, concat(' ', @id, ' '))]", ids=f" {xref.get('rid')} ")
        ],
    )


def test_jats_figures_anywhere_below_a_section(jats):
    jats.check(
        """SELECT ?title ?id { [] :body/:sec ?s . ?s :title/sx:text ?title ; sx:child+ ?f . ?f sx:name "fig" ; :id ?id }
           ORDER BY sx:order(?f)""",
        [(text(sec, "title"), id_) for sec in jats.all("//body/sec[title]") for id_ in find(sec, ".//fig/@id")],
    )


def test_jats_the_references_cited_most(jats):
    known = {root: set(find(root, "//ref/@id")) for root in jats.roots}
    cited = [(root, id_) for root in jats.roots for rid in find(root, "//xref/@rid") for id_ in rid.split()]
    jats.check(
        """SELECT ?id (COUNT(*) AS ?n) { [] :xref/:rid_target ?r . ?r sx:name "ref" ; :id ?id }
           GROUP BY ?id ORDER BY DESC(?n) ?id LIMIT 20""",
        ranked(id_ for root, id_ in cited if id_ in known[root])[:20],
    )


def test_jats_days_from_receipt_to_acceptance(jats):
    def day(history, kind):
        return date(*(int(text(history, f"date[@date-type = '{kind}']/{part}")) for part in ("year", "month", "day")))

    def pattern(kind):
        return f"""{{ SELECT ?h (sx:start(xsd:integer(?y) * 10000 + xsd:integer(?m) * 100 + xsd:integer(?d)) AS ?{kind})
            {{ [] :history ?h . ?h :date [ :date-type "{kind}" ; :year ?y ; :month ?m ; :day ?d ] }} }}"""

    histories = jats.all("//history[date/@date-type = 'received'][date/@date-type = 'accepted']")
    jats.check(
        f"""SELECT ((?accepted - ?received) / "P1D"^^xsd:duration AS ?days)
            {{ {pattern("received")} {pattern("accepted")} }} ORDER BY sx:order(?h)""",
        [((day(each, "accepted") - day(each, "received")).days,) for each in histories],
    )


def test_osm_amenities_by_kind(osm):
    osm.check(
        'SELECT ?v (COUNT(*) AS ?n) { [] :k "amenity" ; :v ?v } GROUP BY ?v ORDER BY DESC(?n) ?v',
        ranked(osm.all("*/tag[@k = 'amenity']/@v")),
    )


def test_osm_the_points_of_a_street_in_order(osm):
    latitudes = {node.get("id"): Decimal(node.get("lat")).normalize() for node in osm.all("node")}
    osm.check(
        """SELECT ?way ?lat { [] :id ?way ; :tag [ :k "name" ; :v "Congress Avenue" ] ; :nd ?nd .
           ?nd :ref_target/:lat ?lat } ORDER BY sx:order(?nd)""",
        [
            (text(nd, "../@id"), latitudes[nd.get("ref")])
            for nd in osm.all("way[tag[@k = 'name'][@v = 'Congress Avenue']]/nd")
        ],
    )


def test_osm_closed_ways(osm):
    osm.check(
        """SELECT ?id { ?w :id ?id ; :nd [ sx:index 1 ; :ref ?ref ], ?last . ?last :ref ?ref
           FILTER NOT EXISTS { ?last sx:next/sx:name "nd" } } ORDER BY sx:order(?w)""",
        [(each,) for each in osm.all("way[nd[1]/@ref = nd[last()]/@ref]/@id")],
    )


def test_osm_consecutive_members_of_a_route(osm):
    routes = osm.all("relation[tag[@k = 'route'][@v = 'bicycle']]")
    osm.check(
        """SELECT ?from ?to { [] :tag [ :k "route" ; :v "bicycle" ] ; :member ?m . ?m :ref ?from ; sx:next/:ref ?to }
           ORDER BY sx:order(?m)""",
        [pair for route in routes for pair in pairwise(find(route, "member/@ref"))],
    )


def test_osm_who_added_nodes_in_a_year(osm):
    assert "declare variable $date-value" in osm.db.explain("ASK { [] :timestamp ?t FILTER(?t < sx:end(2017)) }")
    osm.check(
        """SELECT ?user (COUNT(*) AS ?n) { [] :node [ :version 1 ; :user ?user ; :timestamp ?t ]
           FILTER(?t >= sx:start(2017) && ?t < sx:end(2017)) } GROUP BY ?user ORDER BY DESC(?n) ?user""",
        ranked(osm.all("node[@version = 1][starts-with(@timestamp, '2017')]/@user")),
    )


def facts(xbrl, name):
    """Each with its context."""
    contexts = {each.get("id"): each for each in xbrl.all("i:context")}
    return [(fact, contexts[fact.get("contextRef")]) for fact in xbrl.all("*[local-name() = $name]", name=name)]


def resolved(element):
    prefix, _, local = text(element).rpartition(":")
    return f"{element.nsmap[prefix or None]}#{local}"


def test_xbrl_revenue_of_each_period(xbrl):
    xbrl.check(
        f"""SELECT ?end ((?end - ?start) / "P1D"^^xsd:duration AS ?days) ?value {{
            [] us-gaap:{REVENUE} ?f . ?f rdf:value ?value ; us-gaap:contextRef_target ?c .
            ?c :period [ :startDate ?start ; :endDate ?end ] FILTER NOT EXISTS {{ ?c :entity/:segment [] }}
            }} ORDER BY sx:order(?f)""",
        [
            (end, (date.fromisoformat(end) - date.fromisoformat(text(context, ".//i:startDate"))).days, fact.text)
            for fact, context in facts(xbrl, REVENUE)
            for end in find(context, "self::*[not(.//i:segment)]//i:endDate/text()")
        ],
    )


def test_xbrl_revenue_by_product_and_region(xbrl):
    xbrl.check(
        f"""SELECT (sx:resolve(?m) AS ?member) ?value {{ [] us-gaap:{REVENUE} ?f .
            ?f rdf:value ?value ; us-gaap:contextRef_target/:entity/:segment/xbrldi:explicitMember ?m
            }} ORDER BY sx:order(?f) sx:order(?m)""",
        [(resolved(m), fact.text) for fact, context in facts(xbrl, REVENUE) for m in find(context, ".//di:*")],
    )


def test_xbrl_all_facts_at_a_date(xbrl):
    ids = set(xbrl.all("i:context[i:period/i:instant = '2025-03-29']/@id"))
    xbrl.check(
        """SELECT ?name (sx:text(?f) AS ?value) { [] :xbrl/sx:child ?f . ?f sx:name ?name .
           [] :id ?id ; :period/:instant "2025-03-29"^^xsd:date
           FILTER(?id = sx:attribute(?f, "contextRef")) } ORDER BY sx:order(?f)""",
        [(etree.QName(fact).localname, text(fact)) for fact in xbrl.all("*") if fact.get("contextRef") in ids],
    )


def test_xbrl_how_many_facts_are_in_each_unit(xbrl):
    xbrl.check(
        """SELECT ?unit (COUNT(*) AS ?n) { [] :xbrl/sx:child ?f BIND(sx:attribute(?f, "unitRef") AS ?unit)
           FILTER BOUND(?unit) } GROUP BY ?unit ORDER BY DESC(?n) ?unit""",
        ranked(xbrl.all("*/@unitRef")),
    )


def test_xbrl_the_labels_of_a_concept(xbrl):
    arcs = "//link:labelArc[@xlink:from = //link:loc[contains(@xlink:href, $name)]/@xlink:label]/@xlink:to"
    targets = xbrl.all(arcs, name=f"_{REVENUE}")
    xbrl.check(
        f"""SELECT ?label {{ [] link:loc [ xlink:href ?href ; xlink:label ?from ]
            FILTER CONTAINS(STR(?href), "_{REVENUE}")
            [] xlink:from ?from ; xlink:to ?to . [] link:label ?l . ?l xlink:label ?to ; sx:text ?label
            }} ORDER BY sx:order(?l)""",
        [(text(label),) for to in targets for label in xbrl.all("//link:label[@xlink:label = $to]", to=to)],
    )
