"""RML as people write it for other engines."""

import hashlib
import pickle
from contextlib import nullcontext
from functools import partial

import pytest

from sparql2xq import Mapping, MappingError, Sparql2xqWarning, connect, translate
from sparql2xq.mapping.formats.rml import reader
from tests.execution.shards.tiny import connect_in_shards, in_this_process, rows_of
from tests.mapping.checking import faults
from tests.support.mapping_files import answers, statements, trig, write
from tests.support.rml import (
    BY_ID,
    DATA,
    LANGUAGE,
    VALUES,
    T,
    V,
    fixed,
    join,
    new_call,
    old_call,
    ports,
    ref,
    rml,
    triples_map,
)


def test_values_and_functions(tmp_path):
    maps = (triples_map(each, f":M{n}", subject=f"rml:constant :s{n}") for n, each in enumerate(VALUES))
    expected = " ".join(f":s{n} :p {objects} ." for n, objects in enumerate(VALUES.values()))
    data, mapping = write(tmp_path / "data.xml", DATA), Mapping.load(rml(tmp_path, *maps))
    assert statements(data, mapping) == trig(expected)
    mapping.save(tmp_path / "saved.xml")
    assert Mapping.load(tmp_path / "saved.xml")._model == mapping._model


def test_a_reifier_keeps_the_language_of_its_value(tmp_path):
    query = "SELECT (LANG(?o) AS ?l) ?i { ?s :p ?o {| sx:index ?i |} }"
    found = answers(write(tmp_path / "data.xml", DATA), rml(tmp_path, triples_map(T + LANGUAGE)), query)
    assert found == [("", "3"), ("en", "1"), ("fr", "2")]


UNDATED = DATA.replace(' to="P1"', "")


@pytest.mark.parametrize("pattern", ["?s :p ?o", "?s :p ?o ~ ?e"])
def test_a_value_keeps_its_language_in_a_context_and_in_a_block(tmp_path, pattern):
    annotated = (each for each in VALUES if "languageMap" in each or "datatypeMap" in each)
    mapping = rml(tmp_path, *(triples_map(each, f":M{n}") for n, each in enumerate(annotated)))
    plain, block = f"SELECT * {{ {pattern} }}", f"SELECT * {{ SERVICE sx:together {{ {pattern} }} }}"
    with connect(write(tmp_path / "data.xml", UNDATED), mapping, dimensions="dates") as db:
        assert set(db.query(plain)) == set(db.query(plain, at=2000)) == set(db.query(block))


def test_a_dated_value_keeps_its_language(tmp_path):
    data = UNDATED.replace('k="x">sea', 'to="1990">s<b to="1980">!</b>ea')
    with connect(
        write(tmp_path / "data.xml", data), rml(tmp_path, triples_map(T + LANGUAGE)), dimensions="dates"
    ) as db:
        for year, expected in (1985, {'"sea"@en', '"mer"@fr', '"?"'}), (1995, {'"mer"@fr', '"?"'}):
            block = f"SELECT ?o {{ SERVICE sx:together {{ ?s :p ?o . sx:this dim:time {year} }} }}"
            for found in db.query(block), db.query("SELECT ?o { ?s :p ?o ~ ?e }", at=year):
                assert {value.n3() for (value,) in found} == expected


@pytest.mark.parametrize(
    ("objects", "message"),
    [
        (new_call("idlab:random", str=V), "idlab/function/random> is not supported"),
        (new_call("grel:escape", valueParam=V, modeParam=fixed("html")), 'with the mode "html" is not supported'),
        (new_call("grel:toUpperCase", other=V), "has no parameter other"),
        (new_call("grel:string_split", valueParam=V), "needs the parameter p_string_sep"),
        (f"{V}; rml:gather ()", "gather is not supported"),
    ],
)
def test_refused_by_name(tmp_path, objects, message):
    with pytest.raises(MappingError, match=message):
        Mapping.load(rml(tmp_path, triples_map(objects)))


def test_only_queries_that_need_a_web_service_are_refused(tmp_path):
    remote = triples_map(V, ":Other", subject=ref("unparsed-text('http://127.0.0.1/' || @id)")).replace(":p;", ":q;")
    with pytest.warns(Sparql2xqWarning, match="would call http://127.0.0.1"):
        mapping = Mapping.load(rml(tmp_path, triples_map(ref("@to")), remote))
    with connect(write(tmp_path / "data.xml", DATA), mapping) as db:
        assert db.query('ASK { ?s :p "P1" }').askAnswer
        for query in (
            "ASK { ?s :q ?o }",
            "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }",
            "SELECT * { ?s :p ?o OPTIONAL { ?s :q ?x } }",
        ):
            with pytest.raises(MappingError, match="Other: unparsed-text"):
                db.query(query)
    with pytest.raises(MappingError, match="unparsed-text"):
        mapping.save(tmp_path / "saved.xml")


def test_the_advice_on_a_web_service_works(tmp_path):
    remote = triples_map(ref("@to"), subject="rml:template \"urn:{unparsed-text('http://127.0.0.1/' || @id)}\"")
    with pytest.warns(Sparql2xqWarning, match=r"write md5\( in the place of each unparsed-text\("):
        Mapping.load(rml(tmp_path, remote))
    found = statements(write(tmp_path / "data.xml", DATA), rml(tmp_path, remote.replace("unparsed-text(", "md5(")))
    assert found == trig(f'<urn:{hashlib.md5(b"http://127.0.0.1/1").hexdigest()}> :p "P1".')


@pytest.mark.parametrize("kind", ["IRI", "URI", "BlankNode"])
def test_records_with_an_empty_key_are_not_one_resource(tmp_path, kind):
    data = write(tmp_path / "data.xml", '<r><a id="" to="x"/><a id="" to="y"/><a id="1" to="z"/></r>')
    with connect(data, rml(tmp_path, triples_map(ref("@to"), subject=f"{BY_ID}; rml:termType rml:{kind}"))) as db:
        assert rows_of(db, "SELECT ?o { ?s :p ?o }") == [("z",)]


def test_position_counts_iterations_in_shards_too(tmp_path):
    data = write(tmp_path / "data.xml", "<r>" + "<g><b/><a><t>x</t><t>y</t></a></g>" * 3 + "</r>")
    subject = 'rml:template "http://ex.org/{position()}of{last()}"'
    mapping = Mapping.load(rml(tmp_path, triples_map(ref("t[position() = last()]"), iterator="//a", subject=subject)))
    assert statements(data, mapping) == trig(':1of3 :p "y". :2of3 :p "y". :3of3 :p "y".')
    with connect(data, mapping) as whole, connect_in_shards([data], mapping) as cut:
        assert rows_of(cut, "SELECT * { ?s ?p ?o }") == rows_of(whole, "SELECT * { ?s ?p ?o }")


def test_several_files_are_one_mapping(tmp_path):
    rml(tmp_path, triples_map("", "<#A>"), ":shared rml:predicate :q; rml:object 1 .", name="rules/a.ttl")
    rml(tmp_path, "<#A> rml:predicateObjectMap :shared .", triples_map(join("@id", "@id", "<#A>")), name="rules/b.ttl")
    rml(tmp_path, triples_map(ref("@to"), subject="rml:constant :own"), name="rules/c.ttl")
    write(tmp_path / "rules/output.ttl", "<urn:a> <urn:b> <urn:c> .")
    assert statements(write(tmp_path / "data.xml", DATA), tmp_path / "rules") == trig(':1 :q 1; :p :1. :own :p "P1".')


def test_a_broken_reference_in_one_of_several_files(tmp_path):
    rml(tmp_path, triples_map(ref("@to")), name="rules/a.ttl")
    rml(tmp_path, triples_map(ref("v |"), ":Other").replace(":p;", ":q;"), name="rules/b.ttl")
    with pytest.warns(Sparql2xqWarning, match=r"b\.ttl: .*Queries that need this reference are refused"):
        mapping = Mapping.load(tmp_path / "rules")
    with connect(write(tmp_path / "data.xml", DATA), mapping) as db:
        assert db.query('ASK { ?s :p "P1" }').askAnswer
        with pytest.raises(MappingError, match="Other: in the XPath"):
            db.dump()


@pytest.mark.parametrize("iterator", ["a", "r/a"])
def test_a_relative_iterator(tmp_path, iterator):
    mapping = rml(tmp_path, triples_map(ref("@to"), iterator=iterator))
    assert statements(write(tmp_path / "data.xml", DATA), mapping) == trig(':1 :p "P1".')


def test_terms_that_change_nothing(tmp_path):
    twice = triples_map(ref("@to") + "; rml:colour 1") + triples_map("")
    with pytest.warns(Sparql2xqWarning, match="colour has no effect on an object map"):
        mapping = Mapping.load(rml(tmp_path, twice))
    assert statements(write(tmp_path / "data.xml", DATA), mapping) == trig(':1 :p "P1".')


def test_each_triples_map_has_its_own_blank_nodes(tmp_path):
    blank = "rml:termType rml:BlankNode"
    maps = triples_map(ref("@id"), subject=blank), triples_map(ref("@to"), ":Other", subject=blank)
    assert statements(write(tmp_path / "data.xml", DATA), rml(tmp_path, *maps)) == trig('[] :p "1". [] :p "P1".')


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('"source.xml"', ""),
        ("[ a carml:Stream ]", ""),
        ('[ carml:streamName "in" ]', ""),
        ('"d/*.xml"', ":1 :p :b2. :2 :p :b1."),
    ],
)
def test_a_folder_of_like_files(tmp_path, recwarn, source, expected):
    for n in (1, 2):
        write(
            tmp_path / f"d/{n}.xml",
            f'<r xmlns="urn:v{n}"><a id="{n}" k="x"/><n:b xmlns:n="urn:n{n}" id="b{n}" k="x"/></r>',
        )
    maps = triples_map(join("@k", "@k"), source=source), triples_map("", ":Other", "/r/n:b", source)
    mapping = pickle.loads(pickle.dumps(Mapping.load(rml(tmp_path, *maps))))
    assert statements(tmp_path / "d", mapping) == trig(":1 :p :b1. :2 :p :b2. " + expected)
    assert ["no document is called source.xml" in str(each.message) for each in recwarn] == [True] * (
        "source" in source
    )


def test_a_prefix_that_nothing_declares(tmp_path):
    mapping = Mapping.load(rml(tmp_path, triples_map(ref("n:v"))))
    data, saved = write(tmp_path / "data.xml", DATA), tmp_path / "saved.xml"
    for use in (lambda: connect(data, mapping), lambda: translate("ASK {}", mapping), lambda: mapping.save(saved)):
        with pytest.raises(MappingError, match="Map: the namespace prefix n is declared by neither"):
            use()


def test_a_mapping_that_ignores_namespaces(tmp_path):
    data = write(tmp_path / "data.xml", '<n:r xmlns:n="urn:n"><n:a n:id="1"><n:v>x</n:v></n:a></n:r>')
    with pytest.warns(Sparql2xqWarning, match="match any namespace"):
        assert statements(data, rml(tmp_path, triples_map(V))) == trig(':1 :p "x".')


@pytest.mark.parametrize(
    "content",
    [
        "code,town\nP1,Bodø Ö\nP2,\n".encode(),
        '\ufeffsep=;\r\nPorts;\r\n;\r\n"Code";Town \r\n P1;"Bodø Ö"\r\n;\r\n'.encode(),
        "code\ttown\r\nP1\tBodø Ö\r\n".encode("utf-16"),
        "town;code;a, b\rBodø Ö;P1;c, d".encode("cp1252"),
    ],
)
def test_a_code_list_as_spreadsheets_save_it(tmp_path, content):
    data = [write(tmp_path / "in/data.xml", DATA), tmp_path / "in/ports.csv"]
    data[1].write_bytes(content)
    mapping = rml(tmp_path, triples_map(join("@to", "code")), ports("ports.csv"))
    assert statements(data, mapping) == trig(':1 :p :Bodø%20Ö. :Bodø%20Ö :p "Bodø Ö".')


def test_joins_from_a_json_list_and_lookups(tmp_path):
    write(tmp_path / "ports.json", '{"all": [{"ship": {"id": 1}, "town": "B"}]}')
    write(tmp_path / "codes.csv", "x,P1\ny,P1\n")
    inputs = {"str": ref("@to"), "inputFile": fixed("codes.csv"), "fromColumn": fixed(1), "toColumn": fixed(0)}
    maps = (
        triples_map(old_call("idlab:lookup", **inputs)),
        ports("ports.json", "$.all[*]", join("ship.id", "@id", ":Map")),
    )
    upper = triples_map(
        new_call("grel:toLowerCase", valueParam=ref("town")), ":Low", "$.all[*]", '"ports.json"', "rml:constant :l"
    )
    own = ports("ports.json", "$.all.*", join("town", "town")).replace(":Other rml:log", ":Own rml:log")
    found = statements(write(tmp_path / "data.xml", DATA), rml(tmp_path, *maps, upper, own))
    assert found == trig(':1 :p "x". :B :p :1, :B. :l :p "b".')


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("code,city\nP1,B\n", r"ports\.csv: has no column town"),
        ("code,town\nP1,B,C\n", r"ports\.csv:2: this row has 3 cells"),
        ('code,town\nP1,"B\nP2,C\n', "a quoted cell is not closed"),
        (None, r"ports\.csv is not found"),
    ],
)
def test_a_bad_code_list(tmp_path, content, message):
    if content:
        write(tmp_path / "ports.csv", content)
    with pytest.raises(MappingError, match=message):
        connect(write(tmp_path / "data.xml", DATA), rml(tmp_path, triples_map(join("@to", "code")), ports("ports.csv")))


def test_named_graphs_are_not_missed_in_silence(tmp_path):
    mapping = rml(tmp_path, triples_map(V, subject=BY_ID + "; rml:graph :g"))
    with connect(write(tmp_path / "data.xml", DATA), mapping) as db:
        with pytest.warns(Sparql2xqWarning, match="puts :p in named graphs"):
            assert not db.query("ASK { ?s :p ?o }").askAnswer
        with pytest.warns(Sparql2xqWarning, match="this dump leaves out"):
            db.dump()
        assert not db.query("ASK { GRAPH ?g { ?s :p ?o } }").warnings + db.dump(named_graphs=True).warnings


def test_validate_reports_an_ill_typed_literal(tmp_path):
    [fault] = faults(rml(tmp_path, triples_map(V + "; rml:datatype xsd:date")), [write(tmp_path / "data.xml", DATA)])
    assert "a literal is no valid xsd:date at /r/a" in fault


TOWNS = "SELECT ?town { [] :p/:p ?town }"


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("options", [{}, {"timeout": 60}, {"memory_limit": 1}], ids=["plain", "worker", "shards"])
def test_refresh_follows_code_lists_and_prefixes(tmp_path, options):
    def ship(number, port):
        write(tmp_path / f"d/{number}.xml", f'<r xmlns="urn:v{number}"><a id="{number}" to="{port}"/></r>')

    ship(1, "P1")
    table = write(tmp_path / "ports.csv", "code,town\nP1,A\nP2,B\n")
    mapping = Mapping.load(rml(tmp_path, triples_map(join("@to", "code")), ports("ports.csv")))
    write(table, "code,town\nP1,C\nP2,B\n")
    opened = partial(connect_in_shards, shard=100) if "memory_limit" in options else partial(connect, **options)
    with in_this_process() if "memory_limit" in options else nullcontext(), opened([tmp_path / "d"], mapping) as db:
        assert rows_of(db, TOWNS) == [("C",)] and not db.refresh()
        write(table, "code,town\nP1,D\nP2,B\n")
        assert db.refresh() and rows_of(db, TOWNS) == [("D",)]
        ship(2, "P2")
        assert db.refresh() and rows_of(db, TOWNS) == [("B",), ("D",)]
        table.unlink()
        with pytest.raises(MappingError, match=r"ports\.csv"):
            db.refresh()


def test_a_long_code_list_gives_the_triples_of_a_short_one(tmp_path, monkeypatch):
    data = write(tmp_path / "data.xml", DATA)
    table = write(tmp_path / "ports.csv", "code,town,tag\nP1,A  b,EN\nP2,C,\nP2,C,\n")
    kinds = ("", "; rml:datatype xsd:token", f"; rml:languageMap [ {ref('tag')} ]", "; rml:termType rml:IRI")
    maps = [
        ports("ports.csv", objects=ref("town") + kind).replace(":Other", f":L{n}", 1) for n, kind in enumerate(kinds)
    ]
    file = rml(tmp_path, triples_map(join("@to", "code")), ports("ports.csv"), *maps)
    expected = statements(data, file)
    monkeypatch.setattr(reader, "_MOST_ROWS_AS_PLACES", 1)
    assert statements(data, file) == expected and len(expected) > 5
    with pytest.raises(MappingError, match="cannot be saved"):
        Mapping.load(file).save(tmp_path / "saved.xml")
    with connect(data, file, graphs=write(tmp_path / "g.nt", '<http://ex.org/Z> <http://ex.org/p> "z" .')) as db:
        write(table, "code,town,tag\nP1,Z,\nP2,C,\n")
        assert db.refresh() and {("Z",), ("z",)} <= set(rows_of(db, TOWNS))
        assert rows_of(db, "SELECT ?o { GRAPH ?g { ?s :p ?o } }") == [("z",)]


def test_functions_lists_and_several_files_on_shards(tmp_path, monkeypatch):
    records = "".join(f'<a id="{n}" to="P{n % 3}"><v>x{n},y</v></a><b id="b{n}" k="P{n}"/>' for n in range(6))
    data = [write(tmp_path / f"d/{n}.xml", f"<r>{records}</r>".replace('id="', f'id="{n}')) for n in range(2)]
    write(tmp_path / "ports.csv", "code,town\nP1,A\nP2,B\n")
    split = old_call("grel:string_split", valueParameter=V, p_string_sep=fixed(","))
    rml(tmp_path, triples_map(split), triples_map(ref("md5(path())"), ":B", "/r/b"), name="rules/a.ttl")
    rml(
        tmp_path, triples_map(join("@to", "code"), ":J"), triples_map(join("@to", "@k", ":B"), ":K"), ports("ports.csv")
    )
    for most in (1, 1000):
        monkeypatch.setattr(reader, "_MOST_ROWS_AS_PLACES", most)
        with pytest.warns(Sparql2xqWarning, match="on its own"), in_this_process():
            whole, cut = connect(data, tmp_path / "rules"), connect_in_shards(data, tmp_path / "rules")
        with whole, cut, in_this_process():
            for query in ("SELECT * { ?s ?p ?o }", "SELECT * { ?s :p/:p ?o }"):
                assert rows_of(cut, query) == rows_of(whole, query) != []


@pytest.mark.parametrize("more", ["rml:root rml:CurrentWorkingDirectory", 'rml:null "?"'])
def test_one_source_that_is_spelt_in_two_ways_needs_no_join(tmp_path, more):
    parent = triples_map("", ":Other", source=f'[ rml:path "data.xml"; {more} ]')
    data = write(tmp_path / "data.xml", '<r><a id="1"/><a id="2"/></r>')
    found = statements(data, rml(tmp_path, triples_map("rml:parentTriplesMap :Other"), parent))
    assert found == trig(":1 :p :1. :2 :p :2.")
