<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:sparql2xq:vocab#"/>
  <place name="p" path="/r/p" iri="urn:p:{@id}" class=":P">
    <property name=":fee" value="fee[normalize-space()]"/>
    <property name=":fee" value="fee[1]"/>
    <property name=":label" text="{@id}-{fee[1]}"/>
    <property name=":count" value="count(fee)"/>
    <property name=":words" value="t/text()"/>
    <property name=":title" value="t" own-language="true"/>
    <property name=":second" value="t[2]" language-value="t[2]/@xml:lang"/>
    <property name=":typed" value="@sizes" datatype-template="urn:unit:{@unit}"/>
    <property name=":tag" value="@tags" list="true"/>
    <property name=":token" value="tokenize(@tags)"/>
    <property name=":root" path=".." place="root"/>
    <property name=":kind" literal="fixed"/>
    <property><predicate iri="urn:unit:{@unit}"/><object value="m/@by"/></property>
  </place>
  <place name="root" path="/r"/>
  <place name="id" path="/r/p/@id" iri="urn:id:{.}" class=":Id">
    <property name=":text" value="."/>
    <property name=":unit" value="../@unit"/>
  </place>
  <place path="/r/p/fee" iri="urn:fees" class=":Fees"/>
  <link property=":cites"><source place="p" key="tokenize(@refs)"/><target place="p" key="@id"/></link>
  <link property=":same"><source place="p" key="fee"/><target place="p" key="fee[. = '10']"/></link>
</mapping>
