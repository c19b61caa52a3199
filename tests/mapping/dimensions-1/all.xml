<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <namespace prefix="t" uri="urn:t"/>
  <tokens name="build" from="@arch" separator=";">
    <value name="amd64" tokens="amd64;x86"/>
    <value name="arm64"/>
  </tokens>
  <tokens name="build" from="@condition">
    <value name="amd64" tokens="usb cd"/>
    <value name="arm64" tokens="usb"/>
  </tokens>
  <tokens name="wit" on="t:rdg *:lem" from="@wit" strip="#" absent="none"/>
  <language name="locale" on="title" from="@locale"><value name="en"/><value name="pt_br"/></language>
  <period on="job" each="term" from="@start" to="@end" ends="exclusive"/>
  <lifespan of=":job" from="1990" to="1999-06"/>
  <one-at-a-time property=":job/:office" per="object" hand-over="true"/>
  <always-one property=":job"/>
  <never-changes property=":name"/>
</dimensions>
