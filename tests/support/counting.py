"""The two ways to count terms, in a form that can be compared."""

from sparql2xq import Mapping, api
from sparql2xq.execution import QueryRequest
from sparql2xq.reports import Counts, counting_query, with_equal_repeats

_SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="head" type="xs:decimal"/><xs:element name="member" type="xs:decimal" substitutionGroup="head"/>
<xs:element name="r"><xs:complexType><xs:sequence>
  <xs:element name="item" maxOccurs="9"><xs:complexType mixed="true">
    <xs:choice maxOccurs="99">
      <xs:element ref="head"/><xs:element name="same" type="xs:integer" nillable="true"/>
      <xs:element name="list" type="xs:NMTOKENS"/><xs:element name="open"/>
    </xs:choice>
    <xs:attribute name="id" type="xs:ID"/><xs:attribute name="to" type="xs:IDREFS"/>
    <xs:attribute name="unit" default="m"/><xs:anyAttribute processContents="skip"/>
  </xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element></xs:schema>"""
_RECORDS = """<r xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:o="urn:o&amp;p#">
<item id="a" to="b b a" unit="s" o:x="1" open="x" see="#b">text<head>1.0</head><member>1</member><member>2</member>
  <same>01</same><same>1</same><list>x x y</list><open>x</open><stray><same>3</same></stray></item>
<item id="b" to="c"><same xsi:nil="true"/><same/><list/>
  <open><o:y a="1"><z a="1"><a>2</a></z></o:y>{}</open></item></r>"""


def write_odd_records(folder):
    """With equal values, defaults, links, and more names under a wildcard than are listed one by one."""
    (data := folder / "odd.xml").write_text(_RECORDS.format("".join(f"<n{n}>1</n{n}>" for n in range(101))))
    (schema := folder / "odd.xsd").write_text(_SCHEMA)
    return data, Mapping.from_schema(schema)


def in_one_pass(db):
    counts = api.dispatcher_of(db).perform(api.Session.tallied, QueryRequest("ASK {}"))
    return counts and _rows(counts)


def by_sparql(db):
    def ask(query):
        return api.dispatcher_of(db).result(QueryRequest(query, is_ours=True))

    model = api.model_of(db.mapping)
    return _rows(with_equal_repeats(Counts.from_rows(ask(counting_query(model))), model, ask))


def _rows(counts):
    uses = counts.uses
    return {(group, iri, *use, counts.repeats(group, iri)) for group in uses for iri, use in uses[group].items()}
