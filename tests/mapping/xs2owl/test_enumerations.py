"""The documentation of enumeration values, by which a query turns a code into its meaning."""

from sparql2xq import Mapping, connect
from tests.support.reading import write
from tests.support.reasoner import unsatisfiable_classes
from tests.support.schemas import model_of, write_schema


def restriction(base, **meanings):
    note = "<xs:annotation><xs:documentation>{}</xs:documentation></xs:annotation>"
    values = (f'<xs:enumeration value="{code}">{note.format(text)}</xs:enumeration>' for text, code in meanings.items())
    return f'<xs:restriction base="{base}">{"".join(values)}</xs:restriction>'


SCHEMA = f"""
<xs:simpleType name="Level">{restriction("xs:int", Mild="01", Severe="2")}</xs:simpleType>
<xs:simpleType name="Low"><xs:restriction base="Level"><xs:enumeration value="01"/></xs:restriction></xs:simpleType>
<xs:element name="r"><xs:complexType><xs:sequence>
  <xs:element name="level" type="Level"/><xs:element name="low" type="Low"/>
  <xs:element name="list"><xs:simpleType><xs:list itemType="Level"/></xs:simpleType></xs:element>
  <xs:element name="either"><xs:simpleType><xs:union memberTypes="xs:date Level"/></xs:simpleType></xs:element>
  <xs:element name="node"><xs:complexType><xs:simpleContent><xs:extension base="Level">
    <xs:attribute name="sex"><xs:simpleType>{restriction("xs:token", Female="f")}</xs:simpleType></xs:attribute>
  </xs:extension></xs:simpleContent></xs:complexType></xs:element>
</xs:sequence></xs:complexType></xs:element>"""
DOCUMENT = '<r><level>2</level><low>1</low><list>1 2</list><either>2</either><node sex=" f ">+1</node></r>'
QUERY = """PREFIX o: <urn:sparql2xq:ontology#>
SELECT ?p ?meaning {
  { ?s ?p ?code } UNION { ?s ?p [ rdf:value ?code ] }
  GRAPH <urn:sparql2xq:ontology> { ?p o:enumeration/o:member [ o:code ?code ; rdfs:comment ?meaning ] }
}"""


def test_a_query_turns_codes_into_meanings_also_after_saving(tmp_path):
    mapping = Mapping.from_schema(write_schema(tmp_path / "s.xsd", SCHEMA))
    mapping.save(tmp_path / "saved", "xml")
    for each in (mapping, tmp_path / "saved"):
        with connect(write(tmp_path, "d.xml", DOCUMENT), each) as db:
            found = sorted(f"{p.fragment}={meaning}" for p, meaning in db.query(QUERY))
        assert " ".join(found) == "either=Severe level=Severe list=Mild list=Severe low=Mild node=Mild sex=Female"


def test_the_ontology_is_still_owl(tmp_path):
    assert unsatisfiable_classes(model_of(tmp_path, SCHEMA)) == []
