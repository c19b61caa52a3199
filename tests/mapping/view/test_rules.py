"""Each rule of the view on a small schema, with its triples written out.

A case in `rules/*.txt` is some files and a section `triples`, in Turtle, where `<doc>` is `doc.xml` and `</1/2>` one of
its elements. The schemas are the files `main*.xsd`. Their `xs:schema` element may be left out, and the prefixes in
`PREFIXES` need no declaration.
"""

import re
from pathlib import Path

import pyoxigraph
import pytest

import sparql2xq
from tests.support.answers import assert_reifiers, assert_same, dumped
from tests.support.reference import materialise, statements, triples_of
from tests.support.sections import sections
from tests.support.vocabularies import BASE

PREFIXES = {
    "xs": "http://www.w3.org/2001/XMLSchema",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "a": "urn:a",
    "b": "urn:b",
}
TURTLE_PROLOGUE = """
    PREFIX : <urn:sparql2xq:vocab#>  PREFIX a: <urn:a#>  PREFIX b: <urn:b#>
    PREFIX xml: <http://www.w3.org/XML/1998/namespace#>  PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
"""
CASES = {
    f"{path.stem}: {title}": sections(body, "---")
    for path in sorted(Path(__file__).with_name("rules").glob("*.txt"))
    for title, body in sections(path.read_text(encoding="utf-8"), "===").items()
}


def completed(name, text):
    if name.endswith(".xsd") and not text.startswith("<xs:schema"):
        text = f"<xs:schema>{text}</xs:schema>"
    declarations = "".join(f' xmlns:{prefix}="{namespace}"' for prefix, namespace in PREFIXES.items())
    return re.sub(r"<[\w:]+", lambda tag: tag[0] + declarations, text, count=1)


class Case:
    def __init__(self, parts, folder):
        for name in parts.keys() - {"triples"}:
            (folder / name).write_text(completed(name, parts[name]), encoding="utf-8")
        self.schemas = sorted(folder.glob("main*.xsd"))
        self.documents = sorted(folder.glob("doc*.xml"))
        self.catalog = folder / "catalog.xml" if "catalog.xml" in parts else None
        turtle = re.sub(r"<(doc2)?(/[0-9/]+)>", lambda m: f"<{m[1] or 'doc'}.xml#element({m[2]})>", parts["triples"])
        turtle = TURTLE_PROLOGUE + re.sub(r"<(doc2?)>", r"<\1.xml>", turtle)
        self.expected = triples_of(pyoxigraph.parse(turtle, pyoxigraph.RdfFormat.TURTLE, base_iri=BASE))

    def mapping(self):
        if not self.schemas:
            return sparql2xq.Mapping.infer(self.documents)
        return sparql2xq.Mapping.from_schema(self.schemas, catalog=self.catalog)


@pytest.fixture(params=CASES)
def case(request, tmp_path):
    return Case(CASES[request.param], tmp_path)


def test_the_reference(case):
    assert_same(triples_of(materialise(case.schemas, case.documents, BASE, case.catalog)), case.expected)


def test_dump(case):
    with sparql2xq.connect(case.documents, case.mapping(), base=BASE) as db:
        assert_same(dumped(db), case.expected)
        assert_reifiers(db, statements(case.schemas, case.documents, BASE, case.catalog))


def test_dump_with_a_saved_mapping(case, tmp_path):
    case.mapping().save(tmp_path / "mapping.xml")
    with sparql2xq.connect(case.documents, sparql2xq.Mapping.load(tmp_path / "mapping.xml"), base=BASE) as db:
        assert_same(dumped(db), case.expected)
