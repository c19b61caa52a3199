<?xml version="1.0" encoding="UTF-8"?>
<modsCollection xmlns="http://www.loc.gov/mods/v3">
  <mods>
    <titleInfo><nonSort>The</nonSort><title>voyage of the Beagle</title></titleInfo>
    <name type="personal" usage="primary">
      <namePart>Darwin, Charles</namePart>
      <namePart type="date">1809-1882</namePart>
    </name>
    <typeOfResource>text</typeOfResource>
    <originInfo><dateIssued>1839</dateIssued></originInfo>
    <subject><topic>Natural history</topic></subject>
  </mods>
  <mods>
    <titleInfo><title>Frankenstein</title><subTitle>or, the modern Prometheus</subTitle></titleInfo>
    <name type="personal">
      <namePart>Shelley, Mary</namePart>
      <role><roleTerm type="text">author</roleTerm></role>
    </name>
    <typeOfResource>text</typeOfResource>
    <originInfo><dateIssued>1818</dateIssued></originInfo>
    <subject><topic>Monsters</topic></subject>
  </mods>
</modsCollection>
