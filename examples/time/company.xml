<company>
  <employee name="Ann" from="1990">
    <salary amount="1000" from="1990" to="1994"/>
    <salary amount="2000" from="1995"/>
    <worksIn department="Sales" from="1990" to="1996"/>
    <worksIn department="Research" from="1997"/>
    <reportsTo boss="Bob" from="1992" to="1998"/>
    <training starts="1994-07" ends="1995-06"/>
  </employee>
  <employee name="Bob" from="1992" to="1999">
    <salary amount="2500" from="1992" to="1995"/>
    <salary amount="3000" from="1996" to="1999"/>
    <worksIn department="Research" from="1992" to="1999"/>
    <reportsTo boss="Cleo" from="1996"/>
  </employee>
  <employee name="Cleo" from="1995">
    <salary amount="1400" from="1995" to="1995"/>
    <salary amount="4000" from="1996"/>
    <worksIn department="Sales" from="1995"/>
  </employee>
</company>
