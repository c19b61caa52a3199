"""Content that the schema does not allow is left out in the same way by every query."""

import pytest

import sparql2xq
from tests.compiler.cases import lines
from tests.support.environment import EXAMPLES

DOCUMENT = """<shelf xmlns="http://example.org/library" colour="red">
  <label>Top<item id="in-a-literal"/></label>
  <box><shelf label="stray"><item id="stray"><issued>1901</issued></item></shelf></box>
  <shelf label="inner"><item id="kept"><issued>1902</issued><issued>1903</issued><pages>3</pages></item></shelf>
</shelf>"""


@pytest.fixture
def db(tmp_path):
    (tmp_path / "shelf.xml").write_text(DOCUMENT)
    mapping = sparql2xq.Mapping.from_schema(EXAMPLES / "library" / "library.xsd")
    with sparql2xq.connect(tmp_path / "shelf.xml", mapping, "http://example.org/data/") as connection:
        yield connection


@pytest.mark.parametrize("optimise", [True, False])
@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?item :id ?x", ['"kept"']),
        ("?x a :Item", ["<shelf.xml#element(/1/3/1)>"]),
        ("?shelf :attr_label ?x", ['"inner"']),
        ("?item :issued ?y BIND(STR(?y) AS ?x)", ['"1902"', '"1903"']),
        ("?item :pages ?x", []),
        ("<shelf.xml#element(/1/2/1/1)> ?p ?x", []),
        ("?x :item <shelf.xml#element(/1/2/1/1)>", []),
        ("?x :item <shelf.xml#element(/1/3/1)>", ["<shelf.xml#element(/1/3)>"]),
    ],
)
def test_misplaced_content_gives_no_triples(db, pattern, expected, optimise):
    assert sorted(lines(db._query(f"SELECT ?x {{ {pattern} }}", optimise=optimise))) == expected
