"""Questions on order, repeats, nesting and pointers, asked on the command line as the manual says."""

import pytest

from sparql2xq.cli.main import run

XS = '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{}</xs:schema>'
SECTIONS = """<xs:element name="body"><xs:complexType><xs:sequence><xs:element name="sec" maxOccurs="unbounded">
<xs:complexType><xs:choice maxOccurs="unbounded">
<xs:element name="xref"><xs:complexType><xs:attribute name="rid" type="xs:IDREFS"/></xs:complexType></xs:element>
<xs:element name="fig"><xs:complexType><xs:attribute name="id" type="xs:ID"/></xs:complexType></xs:element>
</xs:choice><xs:attribute name="title"/></xs:complexType></xs:element></xs:sequence></xs:complexType></xs:element>"""
RING = """<xs:element name="ring"><xs:complexType><xs:sequence><xs:element name="coordinates"><xs:simpleType>
<xs:list itemType="xs:string"/></xs:simpleType></xs:element></xs:sequence></xs:complexType></xs:element>"""
FAULTS = """<xs:element name="faults"><xs:complexType><xs:sequence><xs:element name="fault" maxOccurs="unbounded">
<xs:complexType><xs:attribute name="code" type="xs:QName"/></xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element>"""
QUESTIONS = {
    "types for each parent": (
        '<osm version="0.6"><node id="1" version="1"/><node id="2" version="2"/></osm>',
        "--fit-types",
        "SELECT ?id { ?n :id ?id ; :version 1 }",
        ["1"],
    ),
    "the place of an author": (
        "<paper><author>Zed</author><author>Amy</author><author>Moe</author><title>T</title></paper>",
        None,
        "SELECT ?a ?n { ?p :author ?a {| sx:index ?n |} } ORDER BY ?n",
        ["Zed,1", "Amy,2", "Moe,3"],
    ),
    "descendants, without links": (
        '<body><sec title="Intro"><xref rid="f1"/></sec><sec title="Results"><fig id="f1"/></sec></body>',
        SECTIONS,
        "SELECT ?t ?id { ?s :title ?t ; sx:child+/:id ?id }",
        ["Results,f1"],
    ),
    "document order": (
        "<play>" + "".join(f'<sp><l n="{n}"/></sp>' for n in range(11)) + "</play>",
        None,
        "SELECT ?n { ?l :n ?n } ORDER BY sx:order(?l)",
        list(map(str, range(11))),
    ),
    "pointers": (
        '<play><person xml:id="a"/><person xml:id="b"/><sp who="#a"/><sp who="#a #b"/></play>',
        "--links",
        "SELECT ?id (COUNT(*) AS ?n) { ?sp :who_target/xml:id ?id } GROUP BY ?id ORDER BY ?id",
        ["a,2", "b,1"],
    ),
    "a list in order, with repeats": (
        "<ring><coordinates>0,0 1,0 1,1 0,0</coordinates></ring>",
        RING,
        "SELECT (GROUP_CONCAT(?c) AS ?ring) { SELECT ?c { ?r :coordinates ?c {| sx:index ?i |} } ORDER BY ?i }",
        ['"0,0 1,0 1,1 0,0"'],
    ),
    "the next sibling": (
        "<day>" + '<u who="p"/>' * 2000 + "</day>",
        None,
        "SELECT (COUNT(*) AS ?n) { ?d :u ?a . ?a sx:next ?b }",
        ["1999"],
    ),
    "qualified names": (
        '<faults xmlns:a="urn:x#" xmlns:b="urn:x#"><fault code="a:Late"/><fault code="b:Late"/>'
        '<fault xmlns:a="urn:y#" code="a:Late"/></faults>',
        FAULTS,
        "SELECT ?c (COUNT(*) AS ?n) { ?f :code [] ~ ?e } GROUP BY (sx:resolve(?e) AS ?c) ORDER BY ?c",
        ["urn:x#Late,2", "urn:y#Late,1"],
    ),
    "tokens": (
        '<posts><row Tags="xml;rdf"/><row Tags="xml"/></posts>',
        None,
        'SELECT ?t (COUNT(*) AS ?n) { ?q :Tags ?g . ?t sx:split (?g ";") } GROUP BY ?t ORDER BY ?t',
        ["rdf,1", "xml,2"],
    ),
    "text without notes": (
        "<text><p>To be<note>Folio differs</note> or not</p></text>",
        None,
        'SELECT (sx:text(?p, "note") AS ?t) ?own { ?x :p ?p . ?p sx:ownText ?own }',
        ["To be or not,To be or not"],
    ),
    "xsi:type with no schema": (
        '<objs xmlns:p="urn:p" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        '<obj xsi:type="p:file"><id>1</id></obj><obj xsi:type="p:folder"><id>2</id></obj></objs>',
        None,
        "SELECT ?id ?t { ?o :id ?id ; sx:type ?t } ORDER BY ?id",
        ["1,urn:p#file", "2,urn:p#folder"],
    ),
}


@pytest.mark.parametrize(("document", "flag_or_schema", "query", "rows"), QUESTIONS.values(), ids=QUESTIONS)
def test_question(tmp_path, capsys, document, flag_or_schema, query, rows):
    (data := tmp_path / "data.xml").write_text(document)
    options = [flag_or_schema] if flag_or_schema else []
    if options and not flag_or_schema.startswith("--"):
        (schema := tmp_path / "schema.xsd").write_text(XS.format(flag_or_schema))
        options = ["--schema", str(schema)]
    assert run(["query", "--format", "csv", "-q", query, *options, str(data)]) == 0
    out, err = capsys.readouterr()
    assert (out.splitlines()[1:], err) == (rows, "")
