"""A folder of bare and enveloped documents, and the answers that every store must give."""

import sparql2xq
from tests.support.reading import write
from tests.support.schemas import element, write_schema

BASE = "urn:d/"
NOTE = "outermost declared elements"
RECORD = '<Stock xmlns="urn:shop" id="a"><qty>{}</qty><part of="a"/></Stock>'
_SOAP = '<Envelope xmlns="urn:soap"><Header/><Body>{}</Body></Envelope>'
_FILES = {
    "bare.xml": RECORD.format(1),
    "fault.xml": _SOAP.format("<Fault/>"),
    "list.xml": f'<list><r id="a" of="a">{RECORD.format(2)}</r><r><x/>{RECORD.format(3)}</r>'
    '<note xmlns="urn:shop">n</note></list>',
    "soap.xml": _SOAP.format(RECORD.format(4).replace("</Stock>", "<note>inner</note></Stock>")),
    "view.xsl": f'<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform">{RECORD.format(5)}</stylesheet>',
}
ANSWERS = {
    "SELECT ?s ?q { ?s :qty ?q }": [
        ("urn:d/bare.xml#element(/1)", "1"),
        ("urn:d/list.xml#element(/1/1/1)", "2"),
        ("urn:d/list.xml#element(/1/2/2)", "3"),
        ("urn:d/soap.xml#element(/1/2/1)", "4"),
    ],
    "SELECT ?d (SUM(?q) AS ?n) { ?d :Stock/:qty ?q } GROUP BY ?d": [
        ("urn:d/bare.xml", "1"),
        ("urn:d/list.xml", "5"),
        ("urn:d/soap.xml", "4"),
    ],
    "SELECT ?s ?n { ?s :note ?n }": [("urn:d/list.xml", "n"), ("urn:d/soap.xml#element(/1/2/1)", "inner")],
    "SELECT ?q { ?d :note 'n' ; :Stock [ :qty ?q ] }": [("2",), ("3",)],
    "SELECT ?q ?r { ?s :qty ?q ; :part/:of_target/:qty ?r }": [(n, n) for n in "1234"],
    "SELECT ?d { ?d ?p <urn:d/soap.xml#element(/1/2/1)> FILTER(?p = :Stock) }": [("urn:d/soap.xml",)],
    "SELECT (COUNT(*) AS ?n) { <urn:d/list.xml> ?p ?o }": [("3",)],
    "SELECT (COUNT(*) AS ?n) { GRAPH <urn:d/list.xml> { ?d :Stock ?o } }": [("2",)],
    "SELECT ?q { <urn:d/list.xml#element(/1/2/2)> :qty ?q }": [("3",)],
    "SELECT ?p { { <urn:d/soap.xml#element(/1/2)> ?p ?o } UNION { BIND(0 AS ?p) } }": [("0",)],
    "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }": [("34",)],
}


def write_envelopes(folder, has_wildcard=False):
    """The mapping, and the folder of data."""
    part = element("part", attributes='<xs:attribute name="of" type="xs:IDREF"/>')
    last = '<xs:any minOccurs="0"/>' if has_wildcard else '<xs:element name="note" type="xs:string" minOccurs="0"/>'
    content = f'<xs:element name="qty" type="xs:int"/>{part}{last}'
    stock = element("Stock", content, '<xs:attribute name="id" type="xs:ID"/>')
    target = 'targetNamespace="urn:shop" elementFormDefault="qualified"'
    schema = write_schema(folder / "shop.xsd", stock + '<xs:element name="note" type="xs:string"/>', target)
    for name, text in _FILES.items():
        write(folder, f"data/{name}", text)
    return sparql2xq.Mapping.from_schema(schema), folder / "data"
