<shop xmlns="urn:shop" xmlns:x="urn:extra" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" open="yes" x:no="no">
  <item id="1"><name xml:lang="en">a&#10;b</name><name> </name><sizes>01 true L</sizes><price xsi:nil="true"/></item>
  <item xsi:type="x:Remark"> sold  out </item>
  <item count="">007</item>
  <x:note>hello</x:note>
  <x:skipped>no</x:skipped>
  <maker id="m" motto="Gut" lang="de" year="01900" type="http://www.w3.org/2001/XMLSchema#integer"><site>Ulm</site></maker>
  <order xmlns="urn:orders" n="7" item="1"/>
</shop>
