<?xml version="1.0" encoding="UTF-8"?>
<!-- The names and values of the generated mapping, with IRIs made from keys. -->
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:sparql2xq:vocab#"/>

  <place name="person" path="/Persons/*" class=":Person_Type" iri="http://example.org/person/{@id}" unique="true">
    <property name=":id" value="@id" whitespace="collapse"/>
    <property name=":LastName" value="LastName"/>
    <property name=":FirstName" value="FirstName"/>
    <property name=":NickName" value="NickName"/>
    <property name=":Age" value="Age" datatype="xsd:integer"/>
    <property name=":Email" value="Email"/>
    <property name=":Salary" value="Salary" datatype="xsd:decimal"/>
    <property name=":Manager" value="Manager" whitespace="collapse"/>
    <property name=":Address">
      <place path="Address" class=":Address_Type" unique="true"
             iri="http://example.org/address/{../@id}/{count(preceding-sibling::Address)}">
        <property name=":City" value="@City" whitespace="collapse"/>
        <property name=":Street" value="Street | Road"/>
        <property name=":Road" value="Road"/>
        <property name=":Number" value="Number" datatype="xsd:integer"/>
      </place>
    </property>
  </place>

  <place name="employee" path="/Persons/Employee" class=":Employee_Type" iri="http://example.org/person/{@id}"
         unique="true"/>
</mapping>
