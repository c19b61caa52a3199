<?xml version="1.0" encoding="UTF-8"?>
<!-- TriX, an XML syntax for RDF datasets. Graphs with no name make up the default graph. -->
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <namespace uri="http://www.w3.org/2004/03/trix/trix-1/"/>

  <!-- A named graph exists even if it holds no triple. -->
  <place name="graph" path="(TriX | trix)/graph">
    <named-graph iri-value="*[1]/self::uri/normalize-space()"/>
    <named-graph blank-value="*[1]/self::id/normalize-space()"/>
  </place>

  <!-- Each triple element stands for its own subject. -->
  <place name="triple" path="triple" from="graph">
    <subject iri-value="*[1]/self::uri/normalize-space()"/>
    <subject blank-value="*[1]/self::id/normalize-space()"/>
    <property>
      <predicate iri-value="*[2]/self::uri/normalize-space()"/>
      <object iri-value="*[3]/self::uri/normalize-space()"/>
      <object blank-value="*[3]/self::id/normalize-space()"/>
      <object value="*[3]/self::plainLiteral" language-value="*[3]/@xml:lang" canonical="false"/>
      <!-- Some writers put the markup of an XML literal into the file unescaped. -->
      <object value="*[3]/self::typedLiteral/(if (*) then serialize(node()) else string())"
              datatype-value="*[3]/@datatype" canonical="false"/>
      <!-- A graph's name comes first; looking at all its children would take long for every triple. -->
      <graph iri-value="../*[1]/self::uri/normalize-space()"/>
      <graph blank-value="../*[1]/self::id/normalize-space()"/>
    </property>
  </place>
</mapping>
