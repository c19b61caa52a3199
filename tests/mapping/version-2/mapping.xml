<?xml version="1.0" encoding="UTF-8"?>
<!-- Files like this one must keep loading. Do not edit it. -->
<mapping xmlns="urn:sparql2xq:mapping" version="2">
  <prefix name="ex" iri="http://example.org/"/>
  <place path="//person" iri="http://example.org/person/{@xml:id}"/>
  <place path="//sp">
    <property name="ex:n" value="@n"/>
    <property name="ex:speaker" value="@who"/>
    <property name="ex:about" value="@ref"/>
  </place>
  <links bare="ref"/>
</mapping>
