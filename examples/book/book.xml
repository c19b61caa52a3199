<book>
  <author>Zed</author>
  <author>Amy</author>
  <author>Moe</author>
  <sec xml:id="s1" tags="xml;rdf;xml">
    <head>Trees</head>
    <p>Roots<note>See Knuth.</note> come first.</p>
    <p>Leaves come last, as <ref to="f2"/> shows.</p>
    <head>Graphs</head>
    <p>Cycles are allowed.</p>
    <fig xml:id="f1" width="40"/>
    <sec xml:id="s2" tags="rdf">
      <head>Triples</head>
      <fig xml:id="f2" width="90"/>
    </sec>
  </sec>
  <dict><key>pages</key><integer>120</integer><key>cover</key><string>soft</string></dict>
  <bill><fee>10</fee><fee>10</fee><fee>5</fee></bill>
</book>
