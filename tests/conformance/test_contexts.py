"""Questions about the contexts of public documents, whose answers were computed with lxml."""

import json
from collections import Counter
from contextlib import ExitStack
from xml.sax.saxutils import quoteattr

import pytest

import sparql2xq
from sparql2xq.cli.main import run
from tests.execution.shards.tiny import connect_in_shards, in_this_process
from tests.support.basex import running_server
from tests.support.environment import outside_data
from tests.support.server import serving

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")

ELEMENTS = "SELECT (COUNT(*) AS ?n) { ?e sx:name ?name }"
CALLED = 'SELECT ?c { ?t :type "image/png" ; :comment ?c }'


@pytest.fixture(scope="module", params=["saxon", "shards", "basex"])
def opened(request, tmp_path_factory):
    with ExitStack() as stack:
        server = stack.enter_context(running_server(tmp_path_factory.mktemp("x"))) if request.param == "basex" else None
        if request.param == "shards":
            stack.enter_context(in_this_process())

        def connection(corpus, pattern, dimensions):
            paths = sorted(path for each in pattern.split() for path in outside_data(f"contexts/{corpus}").glob(each))
            if request.param == "shards":
                return connect_in_shards(paths, shard=300_000, partition=10**6, dimensions=dimensions)
            return sparql2xq.connect(
                server.load(paths, corpus.replace("-", "")) if server else paths, dimensions=dimensions
            )

        yield connection


def cells(db, query, **worlds):
    return [str(cell) for row in db.query(query, **worlds) for cell in row]


def test_mime_types(opened):
    tags = 'SELECT ?tag { ?t :comment ?c ~ ?e BIND(COALESCE(sx:attribute(?e, "xml:lang"), "") AS ?tag) }'
    with opened("mime-lang", "*.xml", "lang") as db:
        for locale, name, expected in [
            ("pt_BR", "Imagem PNG", {"pt_BR": 426, "": 30}),
            ("pt_PT", "imagem PNG", {"pt": 368, "": 88}),
            ("zh_HK", "PNG image", {"": 456}),
            ("be_BY@latin", "Vyjava PNG", {"be@latin": 302, "": 154}),
        ]:
            assert cells(db, CALLED, context=f"lang={locale}") == [name]
            assert Counter(cells(db, tags, context=f"lang={locale}")) == expected


def test_dita_filters(opened, tmp_path):
    folder = outside_data("contexts/dita-ot-docs")
    (tmp_path / "mac.ditaval").write_text(
        '<val><prop att="platform" action="exclude"/><prop att="platform" val="mac" action="include"/></val>'
    )
    filters = {path.stem: path for path in [*folder.rglob("*.ditaval"), tmp_path / "mac.ditaval"]}
    title = """SELECT (REPLACE(REPLACE(?text, "\\\\s+", " "), "^ | $", "") AS ?t) { GRAPH ?g { ?g sx:child/sx:child ?e .
      ?e sx:name "title" ; sx:text ?text } FILTER(STRENDS(STR(?g), "using-dita-command.dita")) }"""
    kept = {"all-conferences": 2276, "expert": 2500, "html": 2527, "novice": 2470, "pdf": 2521, "mac": 2464}
    with opened("dita-ot-docs", "**/*.dita **/*.ditamap", "dita") as db:
        assert {name: int(*cells(db, ELEMENTS, context=filters[name])) for name in kept} == kept
        assert cells(db, ELEMENTS, context="platform!=windows") == ["2480"]
        assert cells(db, title, context=filters["novice"]) == ["First build with the dita command"]
        assert cells(db, title, context=filters["expert"]) == ["Publishing with the dita command"]
        steps = """SELECT ?n { SERVICE sx:together { { SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?e sx:name "step" }
          FILTER(STRENDS(STR(?g), "using-dita-command.dita")) } } sx:this dim:audience ?a }
          FILTER(?a IN ("expert", "novice")) } ORDER BY ?a"""
        assert cells(db, steps) == ["1", "3"]


def test_docbook_builds(opened, tmp_path):
    profiles = json.loads(outside_data("contexts/docbook-debian-install/profiles.json").read_text())
    rules = "".join(
        f'<tokens name="build" from="@{name}" separator=";">'
        + "".join(f'<value name="{build}" tokens={quoteattr(lists[name])}/>' for build, lists in profiles.items())
        + "</tokens>"
        for name in ("arch", "condition")
    )
    (file := tmp_path / "builds.xml").write_text(
        f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{rules}</dimensions>'
    )
    title = (
        'SELECT ?t { ?c :id "boot-installer" ; :sect1 ?s {| sx:index ?i |} . ?s :title/sx:text ?t } ORDER BY ?i LIMIT 1'
    )
    size = r"""SELECT (STRLEN(REPLACE(REPLACE(?t, "\\s+", " "), "^ | $", "")) AS ?n)
      { GRAPH ?g { ?g sx:child/sx:text ?t } }"""
    with opened("docbook-debian-install", "*.xml", [file]) as db:
        assert [*cells(db, ELEMENTS, context="build=amd64"), *cells(db, ELEMENTS, context="build=s390x")] == [
            "4624",
            "3572",
        ]
        assert cells(db, size, context="build=armel") == ["306316"]
        only = """SELECT ?s { ?s sx:name ?name FILTER(?name IN ("sect1", "sect2"))
          FILTER sx:subset("build=s390x", sx:context(?s)) FILTER(!sx:subset("build=amd64", sx:context(?s))) }"""
        assert len(cells(db, only)) == 9
        sections = """SELECT ?n { SERVICE sx:together { { SELECT (COUNT(*) AS ?n) { ?s sx:name "sect2" } }
          sx:this dim:build ?build } } ORDER BY ?build"""
        assert cells(db, sections) == ["126", "112", "103", "107", "126", "94", "94", "102", "83"]
        assert cells(db, title, context="build=arm64") == ["Booting the Installer on 64-bit ARM"]
    lists = (f"{name} in {{{','.join(filter(None, text.split(';')))}}}" for name, text in profiles["amd64"].items())
    with opened("docbook-debian-install", "*.xml", "docbook") as db:
        assert cells(db, ELEMENTS, context=",".join(lists)) == ["4624"]


def test_manuscripts(opened):
    sentence = """SELECT (REPLACE(sx:text(?seg, "note", "witDetail"), "\\\\s+", " ") AS ?t) {
      ?seg sx:name "seg" ; sx:text ?all FILTER(CONTAINS(?all, "fere tuta")) }"""
    with opened("tei-bellum-alexandrinum", "*.xml", "witness") as db:
        for witness, words in (
            ("M", "aedificia structuris ac fornicibus"),
            ("S", "aedificia et structuris a fornicibus"),
        ):
            [text] = cells(db, sentence, context=f"wit={witness}")
            assert "Nam incendio fere tuta" in text and words in text


def test_parliament_on_a_day(opened):
    seats = """SELECT (COUNT(DISTINCT ?p) AS ?n) { ?p :affiliation [ :role "member" ; :ref "#NR" ] }"""
    with opened("parlamint-at", "listperson.xml", "dates") as db:
        assert [cells(db, seats, at=day) for day in ("2018-06-01", "2019-10-22", "2019-10-23")] == [
            ["183"],
            ["181"],
            ["184"],
        ]


def test_names_of_a_ministry(opened):
    names = "SELECT ?name { ?entry :useDates [] ; :part/sx:text ?name } ORDER BY ?name"
    with opened("eac-cpf-anf", "*00000[5].xml *000051.xml", "eac-cpf") as db:
        names = names.replace("{", '{ ?r :control/:recordId "FRAN_NP_000005" ; sx:child+ ?entry .')
        assert cells(db, names, at="1960-01-01") == ["Ministère des Affaires culturelles"]
        assert cells(db, names, at="1981-05-15") == []
        assert len(cells(db, names, at="1986-03-20")) == 2


IN_OFFICE = """SERVICE sx:together {
  ?person xml:id ?id ; :affiliation [ :role "minister" ], [ :role "member" ; :ref ?group ]
  FILTER(STRSTARTS(?group, "#parliamentaryGroup")) sx:this sx:period ?period }"""
PAIRS = f"SELECT (COUNT(*) AS ?n) {{ SELECT DISTINCT ?person ?group {{ {IN_OFFICE} }} }}"


def test_the_groups_of_ministers_in_office(opened):
    by_group = f"SELECT (COUNT(DISTINCT ?person) AS ?n) {{ {IN_OFFICE} }} GROUP BY ?group ORDER BY DESC(?n)"
    seats = """SELECT ?n { SERVICE sx:together {
      { SELECT (COUNT(DISTINCT ?p) AS ?n) { ?p :affiliation [ :role "member" ; :ref "#NR" ] } } sx:this sx:period ?t
    } VALUES ?day { "2018-06-01" "2019-10-22" "2019-10-23" } FILTER sx:intersects(?t, ?day) } ORDER BY ?day"""
    with opened("parlamint-at", "listperson.xml", "dates") as db:
        assert cells(db, by_group) == ["32", "25", "9", "3", "1"]
        # Two terms of office, 1999-10-29/2000-02-04 and 2000-02-04/2000-02-07, are one period.
        assert cells(db, f'SELECT ?period {{ {IN_OFFICE} FILTER(?id = "PAD_00060") }} ORDER BY ?period') == [
            "1996-01-15/1996-03-13",
            "1999-10-29/2000-02-07",
            "2002-12-20/2003-03-04",
            "2006-10-30/2007-01-15",
            "2008-10-28/2008-12-02",
        ]
        assert cells(db, seats) == ["183", "181", "184"]


def test_units_two_levels_below_a_ministry(opened):
    below = ':cpfDescription/:relations/:cpfRelation [ :cpfRelationType "hierarchical-child" ; xlink:href {} ]'
    block = f"""SERVICE sx:together {{ [] :control/:recordId "FRAN_NP_000005" ; {below.format("?via")} .
      [] :control/:recordId ?via ; {below.format("?unit")} . sx:this sx:period ?t }}"""
    with opened("eac-cpf-anf", "*.xml", "eac-cpf") as db:
        paths = f"SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT ?unit) AS ?u) {{ SELECT DISTINCT ?via ?unit {{ {block} }} }}"
        assert cells(db, paths) == ["97", "95"]
        then = cells(db, f'SELECT ?t {{ {block} FILTER sx:intersects(?t, "1985-01-01") }} ORDER BY ?via ?unit')
        assert (len(then), then[1], then[-1]) == (18, "1959-02-03/2010-12-31", "1978-04-13/1998-09-20")


def test_all_locales_at_once(opened):
    query = """SELECT ?lang (COUNT(*) AS ?n) { SERVICE sx:together {
      ?t :comment ?c ~ ?e FILTER(COALESCE(sx:attribute(?e, "xml:lang"), "") = "")
      sx:this sx:in "lang in {pt_BR,pt_PT,zh_HK,be_BY@latin}" ; dim:lang ?lang } } GROUP BY ?lang ORDER BY ?lang"""
    with opened("mime-lang", "*.xml", "lang") as db:
        assert cells(db, query) == ["be-BY@latin", "154", "pt-BR", "30", "pt-PT", "88", "zh-HK", "456"]


def test_all_manuscripts_at_once(opened):
    """The counts by `@wit` alone are two higher, since two readings lie within others that M does not have."""
    shared = """SELECT ?other (COUNT(*) AS ?n) {
      SERVICE sx:together { ?r sx:name "rdg" ; sx:parent+/sx:name "body" . sx:this dim:wit "M" }
      SERVICE sx:together { ?r sx:name "rdg" . sx:this dim:wit ?other ; sx:in "wit in {M,U,S}" }
    } GROUP BY ?other ORDER BY ?other"""
    sentence = """SELECT ?wit { SERVICE sx:together {
      ?seg sx:name "seg" BIND(REPLACE(sx:text(?seg, "note", "witDetail"), "\\\\s+", " ") AS ?text)
      FILTER(CONTAINS(?text, "aedificia et structuris ac fornicibus")) sx:this dim:wit ?wit } } ORDER BY ?wit"""
    with opened("tei-bellum-alexandrinum", "*.xml", "witness") as db:
        assert cells(db, shared) == ["M", "233", "S", "122", "U", "169"]
        assert cells(db, sentence) == ["T", "V"]


def test_the_command_and_the_endpoint_across_worlds(capsys):
    data = str(outside_data("contexts/parlamint-at/listperson.xml"))
    assert run(["query", "--dimensions", "dates", "--format", "csv", "-q", PAIRS, data]) == 0
    assert capsys.readouterr().out.split() == ["n", "70"]
    with serving("--dimensions", "dates", data) as server:
        assert server.column(PAIRS) == ["70"]
        assert server.query('ASK { SERVICE sx:together { sx:this dim:time "soon" } }').status == 400


def test_the_command_and_the_endpoint(capsys):
    data = str(outside_data("contexts/mime-lang/freedesktop.org.xml"))
    assert run(["query", "--dimensions", "lang", "--context", "lang=de_AT", "--format", "csv", "-q", CALLED, data]) == 0
    assert capsys.readouterr().out.split() == ["c", "PNG-Bild"]
    with serving("--dimensions", "lang", "--context", "lang=de", data) as server:
        assert server.column(CALLED) == ["PNG-Bild"]
        assert server.query(CALLED, "text/csv", context="[lang=pt-BR]").text.splitlines() == ["c", "Imagem PNG"]
        for context in ("lang=", "pdf.ditaval"):
            reply = server.query(CALLED, context=context)
            assert (reply.status, "context:1:" in reply.text) == (400, True)
