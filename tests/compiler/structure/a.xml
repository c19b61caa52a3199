<r xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:w="urn:w">
  <p id="a" tags="x y x" refs="b b">
    <fee>10</fee><fee>10</fee><fee xsi:nil="true"/><fee/>
    <v xsi:type="Numbers">1 1</v><v>1 1</v>
    <w:o>t</w:o><w:o>t</w:o>
  </p>
  <p id="b" unit="km" sizes="3" w:k="z">
    <fee>bad</fee><stray><fee>3</fee></stray><ns/><m by="me">5 6</m>
    <t xml:lang="en">one;two</t><t xml:lang="de">eins</t>
  </p>
</r>
