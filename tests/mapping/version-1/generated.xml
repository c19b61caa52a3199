<?xml version="1.0" encoding="UTF-8"?>
<mapping xmlns="urn:sparql2xq:mapping" version="1" ontology="ontology.ttl" vocabulary="urn:words#" exhaustive="0">
  <namespace uri="urn:shop"/>
  <namespace prefix="x" uri="urn:extra"/>
  <prefix name="" iri="http://ex.org/"/>
  <document>
    <element name="shop" property=":shop" to="Shop"/>
  </document>
  <place name="Shop" class=":Shop">
    <element name="item" property=":item" to="item" repeats="true"/>
    <use group="global" namespaces="urn:extra" not-names="x:skipped"/>
    <attribute name="*" not-namespaces="urn:extra" property="*" vocabulary="urn:own#"/>
  </place>
  <place name="Item">
    <element name="Q{urn:shop}name" property=":name" whitespace="replace" own-language="true" skip-blank="true"/>
    <element name="sizes" property=":size" list="true" union="xsd:integer xsd:boolean"/>
    <element name="price" property=":price" datatype="xsd:decimal" nillable="true"/>
    <attribute name="stock" property=":stock" datatype="xsd:integer" default="0"/>
  </place>
  <choice name="item">
    <when xsi-type="x:Remark" whitespace="collapse"/>
    <when test="@count" datatype="xsd:integer"/>
    <otherwise to="Item"/>
  </choice>
  <group name="global">
    <element name="x:note" property=":note"/>
    <element name="x:skipped" property=":skipped"/>
  </group>
</mapping>
