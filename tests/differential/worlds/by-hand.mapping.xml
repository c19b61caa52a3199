<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:w#"/>
  <place name="p" path="//p" class=":P" iri="urn:p:{@id}">
    <property name=":id" value="@id"/>
    <property name=":n" text="{n}{v}"/>
    <property name=":v" value="count(v[. != '1'])" datatype="xsd:integer"/>
    <property name=":t" value="t/text()"/>
    <property name=":p" path="p" place="p"/>
    <property name=":l" path="l" place="l"/>
  </place>
  <place name="l" path="//l" class=":L">
    <property name=":ref" value="@ref"/>
  </place>
  <link property=":to"><source place="l" key="@ref"/><target place="p" key="t"/></link>
</mapping>
