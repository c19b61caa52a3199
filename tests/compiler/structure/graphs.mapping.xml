<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:sparql2xq:vocab#"/>
  <place path="/r/p" iri="urn:p">
    <property name=":fee" value="fee[. = '10']"><graph iri="urn:graph:{@id}"/></property>
  </place>
</mapping>
