<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <tokens name="arch" from="@arch" separator=";"/>
  <tokens name="audience" from="@audience" separator=";"/>
  <tokens name="condition" from="@condition" separator=";"/>
  <tokens name="conformance" from="@conformance" separator=";"/>
  <tokens name="os" from="@os" separator=";"/>
  <tokens name="outputformat" from="@outputformat" separator=";"/>
  <tokens name="revision" from="@revision" separator=";"/>
  <tokens name="security" from="@security" separator=";"/>
  <tokens name="userlevel" from="@userlevel" separator=";"/>
  <tokens name="vendor" from="@vendor" separator=";"/>
  <tokens name="wordsize" from="@wordsize" separator=";"/>
</dimensions>
