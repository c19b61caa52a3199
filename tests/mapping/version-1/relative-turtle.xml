<?xml version="1.0" encoding="UTF-8"?>
<mapping xmlns="urn:sparql2xq:mapping" version="1" ontology="relative-turtle.ontology.ttl" exhaustive="0a90327a655f70e4">
  <namespace uri="my books"/>
  <namespace prefix="books" uri="my books"/>
  <namespace prefix="xs" uri="http://www.w3.org/2001/XMLSchema"/>
  <prefix name="" iri="my books#"/>
  <document>
    <use group="global-elements"/>
  </document>
  <place name="r_Type" class=":r_Type">
    <element name="n" property=":n" nillable="true" own-language="true" repeats="true"/>
  </place>
  <group name="global-elements">
    <element name="r" property=":r" to="r_Type" repeats="true"/>
    <element name="n" property=":n" nillable="true" own-language="true" repeats="true"/>
  </group>
</mapping>
<!-- Written by sparql2xq, checksum df3f78b0d3fbd12a -->
