<?xml version="1.0" encoding="UTF-8"?>
<!-- A file of version 1. Every later release must read it. -->
<shop xmlns:v="urn:sparql2xq:variants" xmlns:a="urn:sparql2xq:attribute:"
      v:version="1" v:domains="[season in {summer,winter}]">
  <item code="s1">
    <price v:entity="p" v:when="[season=summer]">3</price>
    <price v:entity="p" v:when="[default]">4</price>
    <note>Served <v:text v:when="[season=summer]">cold</v:text><v:text v:when="[season=winter]">warm</v:text>.</note>
    <maker v:ref="m" v:when="[season=summer]"/>
    <a:fresh v:when="[season=summer]">true</a:fresh>
    <a:fresh v:when="[season=winter]">false</a:fresh>
  </item>
  <item code="s2" v:when="[season=winter]">
    <weight unit="g"><v:text v:when="[season=summer]">10</v:text><v:text v:when="[season=winter]">20</v:text></weight>
    <supplier v:ref="m"/>
  </item>
  <v:shared>
    <maker v:id="m"><name>Mill</name></maker>
  </v:shared>
</shop>
