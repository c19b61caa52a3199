<dimensions xmlns="urn:sparql2xq:dimensions" version="1">
  <tokens name="audience" from="@audience"/>
  <tokens name="platform" from="@platform"/>
  <tokens name="product" from="@product"/>
  <tokens name="otherprops" from="@otherprops"/>
  <tokens name="deliveryTarget" from="@deliveryTarget"/>
  <tokens name="props" from="@props"/>
</dimensions>
