(: A number as an xs:decimal that is no xs:integer. Saxon makes integers of xs:decimal("2") and of 4 div 2. :)
declare function local:as-decimal($number as xs:decimal?) as xs:decimal? {
  if ($number instance of xs:integer) then xs:decimal($number || ".0") else $number
};

(: The least and the greatest value of each type derived from xsd:integer. :)
declare variable $integer-ranges := map {
  "long": [-9223372036854775808.0, 9223372036854775807],
  "int": [-2147483648, 2147483647],
  "short": [-32768, 32767],
  "byte": [-128, 127],
  "unsignedLong": [0, 18446744073709551615.0],
  "unsignedInt": [0, 4294967295],
  "unsignedShort": [0, 65535],
  "unsignedByte": [0, 255],
  "nonNegativeInteger": [0, ()],
  "positiveInteger": [1, ()],
  "nonPositiveInteger": [(), 0],
  "negativeInteger": [(), -1]
};

(: XPath's cast to the XSD type of this name, or nothing if it fails.
   The `try` may hold no loop: Saxon lifts what is constant in a loop out of the `try` as well. :)
declare %Q{http://basex.org}inline(0) function local:convert(
  $value as xs:anyAtomicType?, $type as xs:string
) as xs:anyAtomicType? {
  try {
    switch ($type)
      case "integer" return xs:integer($value)
      case "decimal" return local:as-decimal(xs:decimal($value))
      case "double" return xs:double(if (string($value) eq "+INF") then "INF" else $value)
      case "float" return xs:float(if (string($value) eq "+INF") then "INF" else $value)
      case "boolean" return xs:boolean($value)
      case "date" return xs:date($value)
      case "dateTime" return xs:dateTime($value)
      case "dateTimeStamp" return xs:dateTime($value)[matches(string(.), "T.*[Z+\-]")]
      case "time" return xs:time($value)
      case "gYear" return xs:gYear($value)
      case "gYearMonth" return xs:gYearMonth($value)
      case "gMonth" return xs:gMonth($value)
      case "gMonthDay" return xs:gMonthDay($value)
      case "gDay" return xs:gDay($value)
      case "duration" return xs:duration($value)
      case "dayTimeDuration" return xs:dayTimeDuration($value)
      case "yearMonthDuration" return xs:yearMonthDuration($value)
      default return
        if (map:contains($integer-ranges, $type)) then local:in-range(xs:integer($value), $integer-ranges($type))
        else ()
  } catch * { () }
};

declare function local:in-range($integer as xs:integer?, $range as array(*)) as xs:integer? {
  if ($integer lt $range(1) or $integer gt $range(2)) then () else $integer
};

(: The name of a tagged literal's datatype, if that is in xsd:. :)
declare function local:type-name($term as item()?) as xs:string? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return
      if (starts-with($tagged, "#")) then substring(substring-before($tagged, " "), 2) else ()
    default return ()
};

(: The value of a string, number, boolean, date, time or duration. Other terms and ill-typed literals have none. :)
declare function local:value($term as item()?) as xs:anyAtomicType? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return
      for $type in local:type-name($tagged)
      let $lexical := substring-after($tagged, " ")
      where not(matches($lexical, "\s"))
      return
        (: An engine with 64-bit integers can still compare larger ones, as decimals. :)
        if ($type eq "integer" and not($lexical castable as xs:integer) and not(contains($lexical, "."))) then
          local:convert($lexical, "decimal")
        else
          local:convert($lexical, $type)
    (: No typeswitch here has a case that contains an earlier one, as BaseX 9 may skip the earlier one. :)
    case node() return ()
    default $native return data($native)
};

declare function local:number-value($term as item()?) as xs:numeric? {
  typeswitch ($term)
    case $number as xs:numeric return $number
    case xs:untypedAtomic return typeswitch (local:value($term)) case $n as xs:numeric return $n default return ()
    default return ()
};

declare function local:integer-value($term as item()?) as xs:integer? {
  typeswitch (local:number-value($term)) case $integer as xs:integer return $integer default return ()
};

declare function local:boolean-value($term as item()?) as xs:boolean? {
  typeswitch (local:value($term)) case $boolean as xs:boolean return $boolean default return ()
};

declare function local:string-value($term as item()?) as xs:string? {
  typeswitch ($term) case $string as xs:string return $string default return ()
};

(: SPARQL's effective boolean value. :)
declare function local:truth($term as item()?) as xs:boolean? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return
      if (starts-with($tagged, "@")) then
        substring-after($tagged, " ") ne ""
      else
        for $type in local:type-name($tagged)
        where $type = ("boolean", "integer", "decimal", "float", "double") or map:contains($integer-ranges, $type)
        return boolean(local:value($tagged))
    case node() return ()
    default $native return $native ! boolean(.)
};

declare function local:cast-to-string($term as item()?) as xs:string? {
  let $value := local:value($term)
  return if (exists($value)) then string($value) else local:str($term)
};

(: A quotient is never an integer. Only floats and doubles can be divided by zero. :)
declare function local:divide($dividend as xs:numeric?, $divisor as xs:numeric?) as xs:numeric? {
  if (not(($dividend, $divisor) instance of xs:decimal*)) then $dividend div $divisor
  else if ($divisor eq 0) then ()
  else local:as-decimal($dividend div $divisor)
};

(: The terms, with each number as its value. :)
declare function local:numbers($terms as item()*) as item()* {
  if ($terms instance of xs:numeric*) then $terms
  else
    for $term in $terms
    let $number := local:number-value($term)
    return if (exists($number)) then $number else $term
};

(: There is no sum if one of the terms is not a number. :)
declare function local:sum($terms as item()*) as xs:numeric? {
  if ($terms instance of xs:numeric*) then try { sum(data($terms)) } catch *:FOAR0002 { () } else ()
};

declare function local:average($terms as item()*) as xs:numeric? {
  if (empty($terms)) then 0 else local:divide(local:sum($terms), count($terms))
};
