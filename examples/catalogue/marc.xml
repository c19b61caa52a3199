<?xml version="1.0" encoding="UTF-8"?>
<collection xmlns="http://www.loc.gov/MARC21/slim">
  <record>
    <leader>00000nam a2200000 a 4500</leader>
    <datafield tag="100" ind1="1" ind2=" ">
      <subfield code="a">Darwin, Charles,</subfield>
      <subfield code="d">1809-1882.</subfield>
    </datafield>
    <datafield tag="245" ind1="1" ind2="0"><subfield code="a">On the origin of species /</subfield></datafield>
    <datafield tag="260" ind1=" " ind2=" "><subfield code="c">1859.</subfield></datafield>
    <datafield tag="650" ind1=" " ind2="0"><subfield code="a">Natural selection.</subfield></datafield>
  </record>
  <record>
    <leader>00000nam a2200000 a 4500</leader>
    <datafield tag="100" ind1="1" ind2=" "><subfield code="a">Wallace, Alfred Russel,</subfield></datafield>
    <datafield tag="245" ind1="1" ind2="4"><subfield code="a">The Malay Archipelago.</subfield></datafield>
    <datafield tag="260" ind1=" " ind2=" "><subfield code="c">[1869]</subfield></datafield>
    <datafield tag="650" ind1=" " ind2="0"><subfield code="a">Natural history.</subfield></datafield>
  </record>
</collection>
