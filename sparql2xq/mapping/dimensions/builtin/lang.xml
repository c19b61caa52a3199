<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <language name="lang" from="@xml:lang, @lang"/>
</dimensions>
