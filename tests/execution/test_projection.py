"""Answers and warnings from projections, against those from the whole documents.

SPARQL2XQ_RANDOM_DOCUMENTS makes the run longer, and SPARQL2XQ_RANDOM_SEED another.
"""

import os
import re
import time
import warnings
from collections import Counter
from random import Random

import pytest

import sparql2xq
from sparql2xq.api import dispatcher_of
from sparql2xq.documents.skimming import projector, text
from sparql2xq.errors import DocumentError, TimeLimitError
from sparql2xq.execution import for_one_query, may_fork
from sparql2xq.execution.projecting import excerpts, executor
from tests.differential.comparison import Comparison, is_fit
from tests.differential.datasets import dataset
from tests.differential.queries import random_query
from tests.support.answers import rows
from tests.support.odd_xml import ATTRIBUTES, HOLDERS, LEAVES, ROUNDS, SEED, WORDS, OddXml, skim_everything
from tests.support.vocabularies import BASE

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
RECORDS = (
    "<all>"
    + "".join(f'<rec key="k{n}"><year>{2000 + n % 3}</year><name>n{n}</name></rec>' for n in range(60))
    + "</all>"
)
WITNESS = re.compile(r"""((?<= )("(\\.|[^"])*"\S*|[\d.-]+) )?\(\w+\.xml:\d+\)""")
"""A warning may show any value that bears it out."""
BY_YEAR = "SELECT ?year (COUNT(*) AS ?n) { ?r :year ?year } GROUP BY ?year ORDER BY ?year"


@pytest.fixture(autouse=True)
def _always_project(monkeypatch):
    skim_everything(monkeypatch, 300)
    monkeypatch.setattr(excerpts, "RUN_SIZE", 200)
    monkeypatch.setattr(executor, "_MOST_PROJECTIONS", 1_000_000)


def projecting(*arguments, **options):
    with for_one_query():
        return sparql2xq.connect(*arguments, **options)


def afresh(db):
    """Lets go of what is held, which might be more than the next query asks for."""
    getattr(dispatcher_of(db)._session.executor, "_let_go", lambda: None)()
    return db


def outcome(db, query):
    with warnings.catch_warnings(action="ignore"):
        result = db.query(query)
    return Counter(b"".join(result.stream("json" if result.type == "ASK" else "csv")).splitlines()), result.warnings


class Queries:
    """They follow the records' nesting, mostly, and look for values that the records have."""

    def __init__(self, random, properties):
        self.random, self.properties, self.nodes, self.values = random, properties, ["?n0"], []

    def property(self, names):
        named = [each for each in self.properties if each.rpartition("#")[2].removeprefix("attr_") in names]
        plain = [each for each in named if "sparql2xq" in each]
        return f"<{self.random.choice(plain if plain and self.random.random() < 0.8 else named or ['urn:x'])}>"

    def constant(self):
        return self.random.choice(
            ["12", "7", "-7", '"alpha"@en', *(f'"""{each} """'.replace(' """', '"""') for each in WORDS[:6])]
        )

    def variable(self, kind, known):
        if known and self.random.random() < 0.1:
            return self.random.choice(known)
        known.append(f"?{kind}{len(known)}")
        return known[-1]

    def triple(self):
        subject, draw = (
            "?other" if self.random.random() < 0.05 else self.random.choice(self.nodes),
            self.random.random(),
        )
        if draw < 0.3:
            return f"{subject} {self.property(HOLDERS)}{'+' * (draw < 0.03)} {self.variable('n', self.nodes)} ."
        if draw < 0.34:
            return f"{subject} {self.random.choice(('a', 'rdf:value', '?p'))} {self.variable('v', self.values)} ."
        if draw < 0.42:
            return f"{subject} {self.property(('year', 'n'))} {self.random.choice((12, 7, -7, 2001))} ."
        path = self.property(LEAVES + ATTRIBUTES) + "/rdf:value" * (draw > 0.93)
        return f"{subject} {path} {self.constant() if draw < 0.5 else self.variable('v', self.values)} ."

    def group(self, depth):
        parts = [self.triple() for _ in range(self.random.randint(1, 2))]
        for _ in range(self.random.randint(0, depth)):
            word = self.random.choice(
                ("OPTIONAL", "OPTIONAL", "MINUS", "FILTER EXISTS", "FILTER NOT EXISTS", "UNION", "", "")
            )
            if word or not self.values:
                parts.append(f"{self.group(0) if word == 'UNION' else ''} {word} {self.group(depth - 1)}")
            else:
                form = self.random.choice(
                    (
                        "FILTER({} = {})",
                        "FILTER(CONTAINS({}, {}))",
                        "FILTER({} != {})",
                        "VALUES {} {{ {} 12 }}",
                        'FILTER(STR({}) IN ({}, "-7", "12"))',
                        "FILTER(CONTAINS(STR({}), {}))",
                    )
                )
                parts.append(form.format(self.random.choice(self.values), self.constant()))
        return "{ " + " ".join(parts) + " }"

    def query(self):
        group, draw = self.group(self.random.choice((0, 1, 1, 2))), self.random.random()
        if draw < 0.15:
            return f"SELECT {self.random.choice(('?n0', ''))} (sx:line({self.nodes[-1]}) AS ?line) {group}"
        if draw < 0.35 or not self.values:
            return f"SELECT * {group}"
        value = self.random.choice(self.values)
        if draw < 0.6:
            return f"SELECT {'DISTINCT' * (draw < 0.4)} {' '.join(self.values)} {group}"
        total = self.random.choice(
            (
                "COUNT(*)",
                "COUNT(DISTINCT ?n0)",
                f"COUNT({self.values[-1]})",
                f"SUM({self.values[-1]})",
                f"AVG({self.values[-1]})",
                "MIN(STR(?n0))",
            )
        )
        return f"SELECT {value} ({total} AS ?total) {group} GROUP BY {value}"


@pytest.fixture(scope="module")
def open_schema(tmp_path_factory):
    (path := tmp_path_factory.mktemp("schema") / "open.xsd").write_text(
        """<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="all"><complexType><sequence>
        <any processContents="lax" maxOccurs="unbounded"/></sequence></complexType></element>
        <element name="year" type="integer"/><element name="rec"><complexType><sequence>
        <any processContents="lax" maxOccurs="unbounded"/></sequence><anyAttribute processContents="skip"/>
        </complexType></element></schema>"""
    )
    return sparql2xq.Mapping.from_schema(path)


@pytest.mark.parametrize("number", range(ROUNDS))
def test_random_queries_on_odd_spellings(number, open_schema, tmp_path, monkeypatch):
    random = Random(f"{SEED} {number}")
    skim_everything(monkeypatch, random.choice((40, 300, 100_000)))
    odd = OddXml(random)
    monkeypatch.setattr(projector, "_LONGEST_IN_MEMORY", random.choice((50, 1 << 20)))
    monkeypatch.setattr(text, "LONGEST_SMALL", random.choice((0, 1 << 20)))
    for each in range(random.choice((1, 1, 3))):
        (tmp_path / f"{each}.xml").write_bytes(odd.document(30))
    if random.random() < 0.3:
        (tmp_path / "copy.xml").write_bytes((tmp_path / "0.xml").read_bytes())
    mapping = sparql2xq.Mapping.infer(tmp_path) if number % 4 else open_schema
    with sparql2xq.connect(tmp_path, mapping) as whole, projecting(tmp_path, mapping) as db:
        properties = sorted(str(row.p) for row in whole.query("SELECT DISTINCT ?p { ?s ?p ?o }"))
        element = random.choice(sorted(str(row.s) for row in whole.query("SELECT DISTINCT ?s { ?s ?p ?o }")))
        query = f"SELECT * {{ <{element}> ?p ?o ~ ?e BIND(sx:line(?e) AS ?line) }}"
        assert outcome(db, query) == outcome(whole, query), query
        for _ in range(5):
            query = Queries(random, properties).query()
            (ours, said), (theirs, expected) = outcome(afresh(db), query), outcome(whole, query)
            assert ours == theirs, query
            assert [WITNESS.sub("", each) for each in said] == [WITNESS.sub("", each) for each in expected], query


@pytest.mark.parametrize("name", ["persons", "library", "inferred", "w3c-ipo", "mets", "keyed", "rml"])
def test_random_queries_from_the_whole_algebra(name, tmp_path):
    random, data = Random(f"{SEED} {name}"), dataset(name, tmp_path)
    with projecting(data.documents, data.mapping, base=BASE) as db:
        comparison = Comparison(data, db)
        for query in (random_query(random, data) for _ in range(ROUNDS // 3)):
            if is_fit(query, data):
                afresh(db)
                expected = rows(data.store.query(query.text(for_oracle=True)))
                assert not comparison.fault(comparison.optimised, query.text(), expected), query.text()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.xml").write_text(RECORDS)
    return tmp_path / "a.xml"


@pytest.mark.parametrize(
    ("query", "held"),
    [
        (BY_YEAR, "elements: all rec\nwith all in them: year\nequal records are folded, but not within: rec"),
        ('SELECT * { ?r :key "k7" ; :name ?n }', "attributes: key\nonly around: @key\nholding: k7\npositions: kept"),
        ("SELECT ?y (COUNT(DISTINCT ?r) AS ?n) { ?r :year ?y } GROUP BY ?y", "equal records are folded"),
        ("SELECT * { ?r :year ?y {| sx:line ?line |} }", "the whole documents"),
    ],
)
def test_what_is_held(query, held, path, monkeypatch):
    monkeypatch.setattr(text, "LONGEST_SMALL", 0)
    with projecting(path) as db, sparql2xq.connect(path) as whole:
        assert held in db.explain(query)
        assert outcome(db, query) == outcome(whole, query)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { <IRI#element(/1/41)> ?p ?o }",
        "SELECT ?line { <IRI#element(/1/60)> :name ?name ~ ?e BIND(sx:line(?e) AS ?line) }",
        "SELECT * { <IRI#element(/1/61)> ?p ?o }",
        "SELECT * { ?r :name ?name } LIMIT 2",
        "ASK { ?r :year 2002 }",
    ],
)
@pytest.mark.parametrize("is_nested", [False, True])
def test_a_few_records_answer_without_a_projection(query, is_nested, path):
    content = f"<top><head/>\r\n{RECORDS}</top>" if is_nested else RECORDS
    path.write_text(content.replace("<name>", "\n<name>"))
    query = query.replace("IRI", path.as_uri()).replace("(/1/", "(/1/2/" if is_nested else "(/1/")
    with projecting(path) as db, sparql2xq.connect(path) as whole:
        assert outcome(db, query) == outcome(whole, query)
        assert "61" in query or dispatcher_of(db)._session.executor._held is None


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?file (COUNT(*) AS ?n) { ?d :all/:rec/:year ?y BIND(STR(?d) AS ?file) } GROUP BY ?file",
        "SELECT (COUNT(*) AS ?n) { VALUES ?d { <IRI> } ?d :all/:rec/:year ?y }",
        'SELECT DISTINCT ?y { ?d :all/:rec/:year ?y FILTER(STRENDS(STR(?d), "b.xml")) }',
        "SELECT ?d { ?d :all/:rec/:year ?y } ORDER BY DESC(?y) LIMIT 1",
    ],
)
def test_files_that_a_query_tells_apart_are_not_folded(query, path):
    (other := path.with_name("b.xml")).write_text(RECORDS.replace("2002", "2003"))
    query = query.replace("IRI", other.as_uri())
    with projecting(path.parent) as db, sparql2xq.connect(path.parent) as whole:
        assert outcome(db, query) == outcome(whole, query)


def test_the_records_of_larger_files_are_folded_together(path, monkeypatch):
    monkeypatch.setattr(text, "LONGEST_SMALL", 0)
    path.with_name("b.xml").write_text(RECORDS.replace("2002", "2001"))
    with projecting(path.parent) as db:
        assert [int(row.n) for row in db.query(BY_YEAR)] == [40, 60, 20]
        assert len(dispatcher_of(db)._session.executor._held.executor._store.sources) == 1


@pytest.fixture
def never_whole(monkeypatch):
    load = executor.ProjectingExecutor._load
    monkeypatch.setattr(executor.ProjectingExecutor, "_load", lambda self, needs: load(self, needs or pytest.fail()))


@pytest.mark.parametrize("stray", ["", "<rec><old k='1'><year>1</year><x/></old></rec>" * 3, "<rec year='1'/>"])
@pytest.mark.parametrize("query", [BY_YEAR, "SELECT ?p { ?r :year 2001 ; ?p ?o }"])
def test_what_a_schema_does_not_cover_is_counted_in_a_projection(stray, query, path, never_whole):
    """By their names alone, both kinds of `rec` might have what the other has."""
    path.write_text("<all><head><rec><old/></rec></head>" + "<rec><year>2001</year></rec>" * 40 + stray + "</all>")
    path.with_name("a.xsd").write_text(
        '<schema xmlns="http://www.w3.org/2001/XMLSchema">'
        + (holder := '<element name="{}" maxOccurs="9"><complexType><sequence>{}</sequence></complexType></element>')
        .format(
            "all",
            holder.format("head", holder.format("rec", holder.format("old", "")))
            + holder.format("rec", '<element name="year" type="integer"/>'),
        )
        .replace(' maxOccurs="9"', "", 1)
        + "</schema>"
    )
    mapping = sparql2xq.Mapping.from_schema(path.with_name("a.xsd"))
    with projecting(path, mapping) as db, sparql2xq.connect(path, mapping) as whole:
        assert (found := outcome(db, query)) == outcome(whole, query)
        assert bool(found[1]) == bool(stray) or "year=" in stray


@pytest.mark.parametrize("has_schema", [False, True])
@pytest.mark.parametrize(
    "query",
    [
        'SELECT ?name { ?r :key "absent" ; :year 2001 ; :name ?name }',
        'SELECT ?key { ?r :name "n 7" ; :key ?key }',
        "SELECT (SUM(?year) AS ?sum) { ?r :year ?year FILTER(?year > 2000) }",
    ],
)
def test_checking_an_answer_does_not_read_the_whole_documents(query, has_schema, open_schema, path, never_whole):
    path.write_text(RECORDS.replace("n7<", "n  7<"))
    mapping = open_schema if has_schema else None
    with projecting(path, mapping) as db, sparql2xq.connect(path, mapping) as whole:
        assert (found := outcome(db, query)) == outcome(whole, query)
        assert bool(found[1]) == ("n 7" in query and not has_schema)


@pytest.mark.parametrize("flaw", ["<year>2001</year><year>2001</year>", "<year>1.5</year>", "<year>soon</year>"])
def test_a_flaw_in_a_late_record_gets_its_warning(flaw, open_schema, path):
    path.write_text(RECORDS.replace("</all>", f"<rec>{flaw}</rec></all>"))
    query = "SELECT (SUM(?year) AS ?sum) { ?r :year ?year }"
    with projecting(path, open_schema) as db, sparql2xq.connect(path, open_schema) as whole:
        assert (found := outcome(db, query)) == outcome(whole, query) and found[1]


def test_a_pattern_that_comes_again_with_its_own_variable_reads_all_its_elements(path):
    path.write_text('<all><rec b="1"><a k="1" j="1"/><a k="2" j="2"/></rec></all>')
    with projecting(path) as db:
        assert not list(db.query("SELECT ?b { ?r :a ?x . ?x :k 1 { ?r :b ?b MINUS { ?r :a ?x . ?x :j 2 } } }"))


def test_the_text_of_a_node_from_outside_an_exists_is_kept(path):
    query = 'SELECT ?k { ?r :key ?k FILTER EXISTS { OPTIONAL { ?r :rec ?none } FILTER(sx:text(?r) = "2001n4") } }'
    with projecting(path) as db:
        assert [str(row.k) for row in db.query(query)] == ["k4"]


@pytest.mark.parametrize(("test", "count"), [('STR(?v) = "-7"', 1), ('CONTAINS(STR(?v), "element")', 2)])
def test_the_str_of_a_term_need_not_be_in_the_text(test, count, open_schema, path):
    path.write_text("<all><rec><year>-007</year></rec><rec><year>8</year></rec></all>")
    with projecting(path, open_schema) as db:
        assert len(db.query(f"SELECT ?v {{ ?s {':year' if count == 1 else ':rec'} ?v FILTER({test}) }}")) == count


def test_a_projection_is_not_taken_for_another_notation(path, monkeypatch):
    monkeypatch.setattr(projector, "_LONGEST_IN_MEMORY", 0)
    path.write_text('<all lang="en"><rec specifier="[a=b]"/></all>')
    with projecting(path) as db:
        assert [str(row.s) for row in db.query("SELECT ?s { ?r :specifier ?s }")] == ["[a=b]"]


def test_a_warning_has_the_line_in_the_whole_file(path):
    path.write_text(RECORDS.replace("<rec ", "\r\n<rec ").replace(">n50<", "><i>n50</i><"))
    query = 'SELECT ?name { ?r :key "k7" ; :name ?name }'
    with projecting(path) as db, sparql2xq.connect(path) as whole:
        assert (found := outcome(db, query)) == outcome(whole, query)
        assert "(a.xml:52)" in found[1][0] and dispatcher_of(db)._session.executor._held.needs


def test_a_large_projection_is_grouped_in_shards_to_spare_memory(path, monkeypatch):
    monkeypatch.setattr(executor, "_FRUGAL_MEMORY", 1000)
    monkeypatch.setattr(projector, "_LONGEST_IN_MEMORY", 0)
    monkeypatch.setattr(text, "LONGEST_SMALL", 0)
    path.write_text(RECORDS.replace("2001", "2000"))
    query = "SELECT ?y (COUNT(*) AS ?n) (AVG(?y) AS ?mean) { ?r :year ?y } GROUP BY ?y"
    with projecting(path) as db, sparql2xq.connect(path) as whole:
        assert outcome(db, query) == outcome(whole, query)
        assert "== Split ==" in db.explain(query)


def test_no_wildcard_finds_the_number_of_copies(path):
    path.write_text("<all>" + '<rec k="1"/>' * 200 + "</all>")
    path.with_name("a.xsd").write_text(
        """<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="all"><complexType><sequence>
        <element name="rec" maxOccurs="unbounded"><complexType><attribute name="k"/>
        <anyAttribute processContents="skip"/></complexType></element></sequence></complexType></element></schema>"""
    )
    with projecting(path, sparql2xq.Mapping.from_schema(path.with_name("a.xsd")), memory_limit=500) as db:
        assert len(db.query("SELECT DISTINCT ?p { ?r :k ?k ; ?p ?o }")) == 2


def read_for_long_and_fail(*_arguments):
    time.sleep(1.6)
    raise DocumentError("read to its end")


def test_a_time_limit_ends_a_query_on_a_projection_but_not_the_reading(path, monkeypatch):
    if not may_fork():
        pytest.skip("workers that start afresh hold the whole documents")
    with projecting(path, timeout=60) as db:
        assert [int(row.n) for row in db.query(BY_YEAR)] == [20, 20, 20] and "== Projection ==" in db.explain(BY_YEAR)
    monkeypatch.setattr(executor.ProjectingExecutor, "_load", read_for_long_and_fail)
    with projecting(path, timeout=1.5) as db, pytest.raises(DocumentError, match="read to its end"):
        db.query(BY_YEAR)
    monkeypatch.undo()
    skim_everything(monkeypatch, 300)
    patterns = " ".join(f"?r{n} :name ?n{n} ." for n in range(6))
    with projecting(path, timeout=0.2) as db, pytest.raises(TimeLimitError):
        db.query(f"SELECT (MAX(CONCAT(?n0, ?n1, ?n2, ?n3, ?n4, ?n5)) AS ?n) {{ {patterns} }}")


def test_more_rows_than_the_first_records_have(path):
    with projecting(path) as db:
        assert len(db.query("SELECT * { ?r :name ?name } LIMIT 50")) == 50


def test_a_fault_in_what_is_not_read_is_the_same_error(path):
    mapping = sparql2xq.Mapping.infer(path)
    path.write_text(RECORDS.replace("n50</name>", "\n\nn50</nmae>"))
    messages = []
    for connect in (projecting, sparql2xq.connect):
        with pytest.raises(DocumentError, match=r"a\.xml:3:6") as error:
            connect(path, mapping)
        messages.append(str(error.value))
    assert messages[0] == messages[1]


def test_a_file_rewritten_with_its_size_and_time_is_read_again(path):
    mapping, before = sparql2xq.Mapping.infer(path), path.stat()
    path.write_text(RECORDS.replace("n50</name>", "n50</nmae>"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(DocumentError, match="nmae"):
        projecting(path, mapping)


def test_a_skipped_file_hides_nothing_of_the_next(path):
    path.with_name("0.xml").write_text(RECORDS[:-1])
    mapping = sparql2xq.Mapping.infer(path.parent, skip_invalid=True)
    with projecting(path.parent, mapping, skip_invalid=True) as db:
        assert [int(row.n) for row in db.query(BY_YEAR)] == [20, 20, 20]
        assert "0.xml" in dispatcher_of(db).warnings[0]


def test_data_beyond_the_limit_follows_its_files(path):
    with sparql2xq.connect(path, memory_limit=len(RECORDS) * 7) as db:
        assert [int(row.n) for row in db.query(BY_YEAR)] == [20, 20, 20]
        path.write_text(RECORDS[:-1])
        db.refresh()
        assert "queries fail until it is mended" in dispatcher_of(db).warnings[0]
        with pytest.raises(DocumentError):
            db.query(BY_YEAR)
        path.write_text(RECORDS.replace("2002", "2001"))
        assert db.refresh()
        assert [int(row.n) for row in db.query(BY_YEAR)] == [20, 40]
        path.write_text(RECORDS.replace("n7<", "m7<"))
        assert [str(row.n) for row in db.query('SELECT ?n { ?r :key "k7" ; :name ?n }')] == ["m7"]


def test_a_file_that_could_not_be_opened_is_tried_again(path):
    with projecting(path.parent) as db:
        path.with_name("b.xml").write_text('<?xml version="1.0" encoding="none"?>')
        db.refresh()
        path.with_name("b.xml").write_text(RECORDS)
        assert db.refresh() and not dispatcher_of(db).warnings
        assert [int(row.n) for row in db.query(BY_YEAR)] == [40, 40, 40]


@pytest.mark.parametrize("damaged", [RECORDS + "</all></all>", RECORDS.replace("<rec key", "<\xff:rec key")])
def test_a_file_that_breaks_after_the_survey_gives_its_error(damaged, path):
    with projecting(path) as db:
        path.write_bytes(damaged.encode("latin-1"))
        with pytest.raises(DocumentError, match=r"a\.xml:1"):
            db.query(BY_YEAR)


@pytest.mark.parametrize("rest", ["}", "} LIMIT 1", "BIND(sx:line(?s) AS ?line) }"])
def test_a_change_under_an_inferred_mapping_is_told(rest, path, monkeypatch):
    """It comes at the last moment before the store reads."""
    store, query = executor.SaxonStore, "SELECT ?s { ?s ?p 'new' " + rest
    changed = RECORDS.replace("<name>n0<", "<more>new</more><name>new<")

    def late(*arguments, **options):
        if path.read_text() != changed:
            path.write_text(changed)
        return store(*arguments, **options)

    with projecting(path) as db:
        monkeypatch.setattr(excerpts, "RUN_SIZE", len(changed))
        monkeypatch.setattr(executor, "SaxonStore", late)
        assert "changed since the mapping was inferred" in outcome(db, query)[1][-1]
        assert db.refresh() and not outcome(db, query)[1]
        assert len(db.query("SELECT ?p { ?s ?p 'new' }")) == 2


@pytest.mark.parametrize("longest_in_memory", [0, 10_000])
def test_a_projection_beyond_the_limit_is_read_in_shards(path, longest_in_memory, monkeypatch):
    monkeypatch.setattr(projector, "_LONGEST_IN_MEMORY", longest_in_memory)
    query = "SELECT * { ?r :name ?name }"
    with sparql2xq.connect(path, memory_limit=1000) as db, sparql2xq.connect(path) as whole:
        assert "== Split ==" in db.explain(query) and "with all in them: name" in db.explain(query)
        assert outcome(db, query) == outcome(whole, query)
