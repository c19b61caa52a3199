<?xml version="1.0" encoding="UTF-8"?>
<!-- MODS 3 records in Dublin Core terms. marcxml-dc.xml gives the same terms, so one query covers both. -->
<mapping xmlns="urn:sparql2xq:mapping" version="1">
  <namespace uri="http://www.loc.gov/mods/v3"/>
  <prefix name="dcterms" iri="http://purl.org/dc/terms/"/>

  <place name="record" class="dcterms:BibliographicResource">
    <select path="/mods"/>
    <select path="/modsCollection/mods"/>

    <!-- Values lose the spaces around them, and the punctuation with which a catalogue joins one to the next. -->
    <property name="dcterms:title"
              value="titleInfo[not(@type)] ! string-join((string-join((nonSort, title), ' '), subTitle)
                     ! replace(normalize-space(), '[ /:;,=.]+$', '')[.], ': ')[.]"/>
    <property name="dcterms:alternative" value="titleInfo[@type]/title ! replace(normalize-space(), '[ /:;,=.]+$', '')[.]"/>
    <property name="dcterms:creator"
              value="name[@usage = 'primary' or role/roleTerm/lower-case(.) = ('author', 'creator', 'aut', 'cre')]
                     ! replace(normalize-space(string-join(namePart[not(@type = 'date')], ' ')), '[ ;,]+$', '')[.]"/>
    <property name="dcterms:contributor"
              value="name[not(@usage = 'primary' or role/roleTerm/lower-case(.) = ('author', 'creator', 'aut', 'cre'))]
                     ! replace(normalize-space(string-join(namePart[not(@type = 'date')], ' ')), '[ ;,]+$', '')[.]"/>
    <property name="dcterms:publisher" value="originInfo/publisher ! replace(normalize-space(), '[ /:;,]+$', '')[.]"/>
    <property name="dcterms:issued" datatype="xsd:gYear"
              value="(originInfo/dateIssued[@encoding], originInfo/dateIssued)[matches(., '[0-9]{4}')][1]
                     ! replace(., '^.*?([0-9]{4}).*$', '$1', 's')"/>
    <property name="dcterms:language" value="language/languageTerm[@type = 'code']" whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:type" value="typeOfResource" whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:extent" value="physicalDescription/extent ! replace(normalize-space(), '[ :;+]+$', '')[.]"/>
    <property name="dcterms:subject" value="subject/topic ! replace(normalize-space(), '[ ;,.]+$', '')[.]"/>
    <property name="dcterms:spatial" value="subject/geographic ! replace(normalize-space(), '[ ;,.]+$', '')[.]"/>
    <property name="dcterms:temporal" value="subject/temporal ! replace(normalize-space(), '[ ;,.]+$', '')[.]"/>
    <property name="dcterms:abstract" value="abstract" whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:tableOfContents" value="tableOfContents" whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:description" value="note" whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:rights" value="accessCondition" whitespace="collapse" skip-blank="true"/>
    <property name="dcterms:isPartOf"
              value="relatedItem[@type = ('series', 'host')]/titleInfo/title ! replace(normalize-space(), '[ /:;,=.]+$', '')[.]"/>
    <property name="dcterms:identifier" value="identifier[not(@invalid)] | recordInfo/recordIdentifier"
              whitespace="collapse" skip-blank="true"/>
    <property name="rdfs:seeAlso" iri-value="location/url ! normalize-space()"/>
  </place>
</mapping>
