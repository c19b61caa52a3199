<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <include href="schema.mapping.xml"/>
  <prefix name="" iri="urn:w#"/>
  <link property=":to"><source place="L" key="@ref"/><target place="P" key="@id"/></link>
</mapping>
