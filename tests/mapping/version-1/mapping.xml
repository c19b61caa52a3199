<?xml version="1.0" encoding="UTF-8"?>
<!-- Every element and attribute of version 1. -->
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <namespace uri="urn:shop"/>
  <prefix name="" iri="http://ex.org/"/>
  <include href="generated.xml" as="g"/>

  <extend place="g/Item" iri=":item-{@id}" unique="true" class=":Product">
    <property name=":label :title" text="{{{@id}}}" language="en"/>
    <property name=":madeBy" path="../maker[@id = 'm']" place="maker"/>
  </extend>

  <place name="maker" path="maker" from="g/Shop" document="data.xml" iri-value="@id" base="http://ex.org/">
    <property name=":motto" value="@motto" language-value="@lang"/>
    <property name=":founded" value="@year" datatype-value="@type" canonical="false"/>
    <property name=":code" value="@year" datatype-template=":{@id}-code"/>
    <property name=":site">
      <place path="site" blank=""><property name=":city" value="."/></place>
    </property>
    <property>
      <predicate iri="&lt;http://ex.org/{@lang}&gt;"/>
      <predicate resource=":also"/>
      <object literal="x" language="DE"/>
      <object literal="01" datatype="xsd:integer"/>
      <object resource="&lt;other:iri&gt;"/>
      <graph/>
    </property>
    <property name=":secret" blank="{@id}" across-documents="true"><graph resource=":hidden"/></property>
    <named-graph resource=":empty"/>
  </place>

  <place name="order">
    <namespace prefix="o" uri="urn:orders"/>
    <select path="//o:order"/>
    <subject blank-value="@n"/>
  </place>

  <link property=":of" within="document">
    <source place="order" key="@item"><key literal="k"/></source>
    <target place="g/Item"><key value="@id"/><key literal="k"/></target>
    <graph resource="urn:sparql2xq:default"/>
  </link>
</mapping>
