<!-- two --><r xmlns:l="urn:l" xmlns:m="urn:m" a="2"><p xml:id="b" xml:lang="fr"><n>2</n></p><q>B <b>b</b><!--c--></q><p xml:id="a" l:to="y">new</p></r><?end?>
