<!-- one --><r xmlns:l="urn:l" a="1"><p xml:id="a" l:to="x">old</p><p xml:id="b" xml:lang="en"><n>1</n></p><q>A <b>b</b></q></r>
