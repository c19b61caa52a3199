<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <tokens name="wit" on="*:lem *:rdg" from="@wit" strip="#" absent="none"/>
</dimensions>
