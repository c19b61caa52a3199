<!-- The persons under IRIs made from keys, as `keyed_statements` in datasets.py derives them from the reference. -->
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <prefix name="" iri="urn:sparql2xq:vocab#"/>
  <place name="person" path="/Persons/*" class=":Person_Type" iri="urn:person:{@id}-{LastName}" unique="true">
    <property name=":id" value="@id"/>
    <property name=":LastName" value="LastName"/>
    <property name=":FirstName" value="FirstName"/>
    <property name=":Age" value="Age" datatype="xsd:integer"/>
    <property name=":Address">
      <place path="Address" class=":Address_Type">
        <property name=":Number" value="Number" datatype="xsd:integer"/>
        <property name=":City">
          <place path="self::*[@City]" iri="urn:city:{normalize-space(@City)}">
            <property name=":Street" value="Street | Road"/>
          </place>
        </property>
      </place>
    </property>
  </place>
  <place name="employee" path="/Persons/Employee" class=":Employee_Type" iri="urn:person:{@id}-{LastName}" unique="true">
    <property name=":Salary" value="Salary" datatype="xsd:decimal"/>
  </place>
  <link property=":Manager">
    <source place="employee" key="Manager"/>
    <target place="person" key="@id"/>
  </link>
</mapping>
