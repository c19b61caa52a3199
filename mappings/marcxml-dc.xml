<?xml version="1.0" encoding="UTF-8"?>
<!-- MARC 21 bibliographic records in Dublin Core terms. mods-dc.xml gives the same terms, so one query covers both. -->
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <namespace uri="http://www.loc.gov/MARC21/slim"/>
  <prefix name="dcterms" iri="http://purl.org/dc/terms/"/>

  <place name="record" class="dcterms:BibliographicResource">
    <select path="/record"/>
    <select path="/collection/record"/>

    <!-- Values lose the spaces around them, and the punctuation with which a catalogue joins one to the next. -->
    <property name="dcterms:title"
              value="datafield[@tag = '245'] ! string-join(subfield[@code = ('a', 'b')]
                     ! replace(normalize-space(), '[ /:;,=.]+$', '')[.], ': ')[.]"/>
    <property name="dcterms:alternative"
              value="datafield[@tag = ('130', '240', '246')]/subfield[@code = 'a']
                     ! replace(normalize-space(), '[ /:;,=.]+$', '')[.]"/>
    <property name="dcterms:creator"
              value="datafield[@tag = ('100', '110', '111')]
                     ! replace(normalize-space(string-join(subfield[@code = ('a', 'b', 'q')], ' ')), '[ ;,]+$', '')[.]"/>
    <property name="dcterms:contributor"
              value="datafield[@tag = ('700', '710', '711', '720')]
                     ! replace(normalize-space(string-join(subfield[@code = ('a', 'b', 'q')], ' ')), '[ ;,]+$', '')[.]"/>
    <property name="dcterms:publisher"
              value="datafield[@tag = '260' or @tag = '264' and @ind2 = '1']/subfield[@code = 'b']
                     ! replace(normalize-space(), '[ /:;,]+$', '')[.]"/>

    <!-- Field 008 holds the year and the language at fixed positions; the imprint and field 041 may hold them too. -->
    <property name="dcterms:issued" datatype="xsd:gYear"
              value="(controlfield[@tag = '008'] ! substring(., 8, 4), datafield[@tag = ('260', '264')]/subfield[@code = 'c'])
                     [matches(., '[0-9]{4}')][1] ! replace(., '^.*?([0-9]{4}).*$', '$1', 's')"/>
    <property name="dcterms:language"
              value="(controlfield[@tag = '008'] ! substring(., 36, 3), datafield[@tag = '041']/subfield[@code = 'a'])
                     [matches(., '^[a-z]{3}$')]"/>

    <!-- The type of record, in the words that MODS uses. -->
    <property name="dcterms:type"
              value="leader ! map {
                       'a': 'text', 't': 'text', 'c': 'notated music', 'd': 'notated music',
                       'e': 'cartographic', 'f': 'cartographic', 'g': 'moving image', 'k': 'still image',
                       'i': 'sound recording-nonmusical', 'j': 'sound recording-musical', 'm': 'software, multimedia',
                       'o': 'mixed material', 'p': 'mixed material', 'r': 'three dimensional object'
                     }(substring(., 7, 1))"/>
    <property name="dcterms:extent"
              value="datafield[@tag = '300']/subfield[@code = 'a'] ! replace(normalize-space(), '[ :;+]+$', '')[.]"/>
    <property name="dcterms:subject"
              value="datafield[@tag = ('650', '653')]/subfield[@code = ('a', 'x')]
                     ! replace(normalize-space(), '[ ;,.]+$', '')[.]"/>
    <property name="dcterms:spatial"
              value="(datafield[@tag = '651']/subfield[@code = 'a'] | datafield[@tag = ('650', '651')]/subfield[@code = 'z'])
                     ! replace(normalize-space(), '[ ;,.]+$', '')[.]"/>
    <property name="dcterms:temporal"
              value="(datafield[@tag = '648']/subfield[@code = 'a'] | datafield[@tag = ('650', '651')]/subfield[@code = 'y'])
                     ! replace(normalize-space(), '[ ;,.]+$', '')[.]"/>
    <property name="dcterms:abstract" value="datafield[@tag = '520']/subfield[@code = 'a']"
              whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:tableOfContents" value="datafield[@tag = '505']/subfield[@code = 'a']"
              whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:description" value="datafield[@tag = ('500', '504')]/subfield[@code = 'a']"
              whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:rights" value="datafield[@tag = ('506', '540')]/subfield[@code = 'a']"
              whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:isPartOf"
              value="(datafield[@tag = ('440', '490', '830')]/subfield[@code = 'a'] | datafield[@tag = '773']/subfield[@code = 't'])
                     ! replace(normalize-space(), '[ /:;,=.]+$', '')[.]"/>
    <property name="dcterms:identifier"
              value="controlfield[@tag = '001'] | datafield[@tag = ('010', '020', '022', '024')]/subfield[@code = 'a']"
              whitespace="collapse" skip-blank="true"/>
    <property name="rdfs:seeAlso" iri-value="datafield[@tag = '856']/subfield[@code = 'u'] ! normalize-space()"/>
  </place>
</mapping>
