<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <period from="@from" to="@to"/>
</dimensions>
