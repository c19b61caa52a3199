"""Mappings that were not generated: their subjects may repeat, and their paths may look anywhere."""

import random

import pytest

import sparql2xq
from benchmarks.datasets import WORKLOAD_FILES
from benchmarks.workloads import persons
from sparql2xq.execution.shards.xpaths import landing
from sparql2xq.syntax.xpath.parser import parse
from tests.execution.shards.tiny import connect_in_shards, rows_of, split_of

EVERYTHING = "SELECT * { ?s ?p ?o }"


@pytest.mark.parametrize(
    ("path", "depth", "expected"),
    [
        ("/all/entry", 0, 2),
        ("//entry[@kind = 'book']/title", 0, 3),
        ("(all | other)/*", 0, 2),
        ("//all", 0, 1),
        ("/all/entry[1]", 0, None),
        ("/all/entry[position() < 3]", 0, None),
        ("/all/entry[count(title)]", 0, None),
        ("(//title)[last()]", 0, None),
        ("/all[entry]/entry", 0, None),
        ("count(entry)", 1, None),
        ("concat(title[1], @year)", 2, 2),
        ("../title", 3, 3),
        ("../entry", 2, None),
        ("preceding-sibling::entry", 2, None),
        ("title[. = //name]", 2, None),
        ("id(@cites)", 5, None),
    ],
)
def test_whether_a_path_stays_within_a_record(path, depth, expected):
    assert landing(parse(path), depth, {"all"}) == expected


@pytest.mark.parametrize("name", ["persons-mapping.xml", "persons-rml.ttl"])
def test_a_cut_file_gives_the_same_triples(name, tmp_path):
    persons.generate(tmp_path, 12, random.Random(1))
    file, mapping = tmp_path / "persons.xml", sparql2xq.Mapping.load(WORKLOAD_FILES / name)
    with sparql2xq.connect(file, mapping) as whole, connect_in_shards([file], mapping, partition=20_000) as cut:
        assert "because" not in split_of(cut, EVERYTHING)
        assert rows_of(cut, EVERYTHING) == rows_of(whole, EVERYTHING) != []


def test_subjects_that_repeat_and_a_path_that_leaves_its_record(tmp_path):
    (file := tmp_path / "a.xml").write_text("<all year='1999'>" + "<entry by='a'/><entry by='b'/>" * 5 + "</all>")
    (tmp_path / "mapping.xml").write_text(
        """<mapping xmlns="urn:sparql2xq:mapping" version="1">
          <prefix name="u" iri="urn:"/>
          <place name="author" path="/all/entry" iri="urn:author:{@by}">
            <property name="u:year" value="../@year"/>
            <property name="u:entries" value="count(../entry)"/>
          </place>
        </mapping>"""
    )
    years, counts = (f"SELECT * {{ ?author <urn:{name}> ?value }}" for name in ("year", "entries"))
    with connect_in_shards([file], sparql2xq.Mapping.load(tmp_path / "mapping.xml")) as db:
        assert "because" not in split_of(db, years)
        assert rows_of(db, years) == [("urn:author:a", "1999"), ("urn:author:b", "1999")]
        assert "no file is cut, because the mapping's path count(../entry)" in split_of(db, counts)
        assert rows_of(db, counts) == [("urn:author:a", "10"), ("urn:author:b", "10")]


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ('path="/all/e[@n > 2]"', "@n", ["3", "4", "5"]),
        ('path="/all/e[xs:integer(@n) = (1, 4)]/t"', "../@n", ["1", "4"]),
        ('path="/all"', "e/xs:integer(@n)", ["1", "2", "3", "4", "5"]),
        ('path="/all"', "e/@n[xs:integer(.)]", ["1"]),
        ("path=\"/all/e[@n = '1']\"", "/all/@year", ["1999"]),
        ("path=\"/all/e[@n = '1']\"", "name(..)", ["all"]),
        ('path="/all/e/t"', "ancestor-or-self::*[@xml:lang][1]/@xml:lang", ["de", *["en"] * 5]),
        ('path="/all/e/@n" blank=""', ".", ["1", "2", "3", "4", "5", "x"]),
        ('path="/all/e/t/node()" blank=""', ".", [""] * 6 + ["a"] * 6 + ["b"] * 6),
    ],
)
def test_a_path_gives_the_same_whether_or_not_its_file_is_cut(place, value, expected, tmp_path):
    """An error drops only the node that causes it."""
    entries = (f"<e n={n}><t>a<!---->b</t></e>" for n in ("'1'", "'2'", "'x' xml:lang='de'", "'3'", "'4'", "'5'"))
    (file := tmp_path / "a.xml").write_text(f"<all year='1999' xml:lang='en'>{''.join(entries)}</all>")
    (mapping := tmp_path / "mapping.xml").write_text(
        f"""<mapping xmlns="urn:sparql2xq:mapping" version="1">
          <place {place}><property name="&lt;urn:value>" value="{value}"/></place>
        </mapping>"""
    )
    query = "SELECT ?o { ?s ?p ?o }"
    with sparql2xq.connect(file, mapping) as whole, connect_in_shards([file], mapping, shard=80) as cut:
        assert "because" not in split_of(cut, query)
        assert rows_of(cut, query) == rows_of(whole, query) == [(each,) for each in expected]
