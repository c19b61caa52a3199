<shelf xmlns="http://example.org/library" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xmlns:x="http://example.org/extra/" label="Archive">
  <label xml:lang="en">Science</label>
  <item id="a" cites="b a"><title>Notes</title><issued>2001-02-03</issued><price currency="EUR">88</price></item>
  <item id="b" cites="c" xsi:type="Book">
    <title><em>trees</em></title><issued>1998</issued><x:loan><x:loan days="2">worn</x:loan></x:loan><pages>88</pages>
  </item>
  <shelf label="A" open="false">
    <label>A</label><label>A</label>
    <shelf>
      <label>Science</label>
      <item id="c" cites="a" xsi:type="Book"><title>a</title><issued>1998</issued><pages>14</pages></item>
    </shelf>
  </shelf>
</shelf>
