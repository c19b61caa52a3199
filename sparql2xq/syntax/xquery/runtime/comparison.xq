(: Values can be compared within a family. The numbers are also the families' places in ORDER BY. :)
declare function local:family($value as xs:anyAtomicType?) as xs:integer? {
  typeswitch ($value)
    case xs:string return 4
    case xs:numeric return 7
    case xs:boolean return 9
    case xs:dateTime return 10
    case xs:date return 11
    case xs:time return 12
    case xs:gYear return 13
    case xs:gYearMonth return 14
    case xs:gMonth return 15
    case xs:gMonthDay return 16
    case xs:gDay return 17
    case xs:duration return 18
    default return ()
};

(: SPARQL's =. It is an error when a literal whose value is unknown might equal another literal. :)
declare %Q{http://basex.org}inline(0) function local:equal($a as item()?, $b as item()?) as xs:boolean? {
  let $x := local:value($a)
  let $y := local:value($b)
  return
    if (count(($x, $y)) eq 2) then
      if (local:family($x) ne local:family($y)) then false()
      else if (local:family($x) = (10 to 17)) then local:equal-instants(local:as-tagged($a), local:as-tagged($b))
      else if ($x instance of xs:numeric) then local:compare-numbers(local:number-value($x), local:number-value($y)) eq 0
      else deep-equal($x, $y)
    else if (count(($a, $b)) lt 2) then ()
    else if (local:tagged-atom($a) eq local:tagged-atom($b)) then true()
    else if (local:is-distinct($a) or local:is-distinct($b)) then false()
    else ()
};

(: Equal terms have the same key, unless one is a float and the other a decimal. Other terms may have it too. :)
declare function local:equality-key($term as item()?) as xs:string? {
  typeswitch (local:value($term))
    case empty-sequence() return local:tagged-atom($term)
    case $number as xs:numeric return local:number-key($number)
    case $plain as xs:string | xs:boolean return string($plain)
    (: Of all durations, only zero has two canonical forms. :)
    case $duration as xs:duration return replace(string($duration), "^P0M$", "PT0S")
    default return
      string(adjust-dateTime-to-timezone(local:instant(local:as-tagged($term)), xs:dayTimeDuration("PT0S")))
};

declare function local:number-key($number as xs:numeric) as xs:string {
  string(abs(xs:double($number)))
};

(: A decimal also equals the float that it rounds to, so these two get a second key. The sides of a join swap the
   marks, so that this key pairs a float only with a decimal, and only with one that its first key does not find. :)
declare function local:equality-keys(
  $term as item()?, $float-mark as xs:string, $decimal-mark as xs:string
) as xs:string* {
  for $key in local:equality-key($term)
  return
    typeswitch (local:number-value($term))
      case xs:float return ($key, $float-mark || $key)
      case $exact as xs:decimal return
        let $rounded := local:convert($exact, "float") ! local:number-key(.)
        return if ($rounded ne $key) then ($key, $decimal-mark || $rounded) else $key
      default return $key
};

(: IRIs, blank nodes, strings with a language and contexts are known to differ from every other term. :)
declare function local:is-distinct($term as item()?) as xs:boolean {
  matches(local:as-tagged($term), "^([<_@]|\^urn:sparql2xq:fn#context )")
};

declare function local:as-tagged($term as item()?) as xs:untypedAtomic? {
  typeswitch ($term) case $tagged as xs:untypedAtomic return $tagged default return ()
};

(: -1, 0 or 1 for less, equal or greater; NaN if a number is NaN; nothing if the terms have no order.
   BaseX 9 gets this wrong when it inlines it. :)
declare %Q{http://basex.org}inline(0) function local:compare($a as item()?, $b as item()?) as xs:numeric? {
  let $x := local:value($a)
  let $y := local:value($b)
  where local:family($x) eq local:family($y)
  return
    typeswitch ($x)
      case $p as xs:numeric return local:compare-numbers($p, local:number-value($y))
      case xs:string | xs:boolean return compare(string($x), string($y))
      case $p as xs:duration return
        typeswitch ($y) case $q as xs:duration return local:compare-durations($p, $q) default return ()
      default return
        for $p in local:instant(local:as-tagged($a)), $q in local:instant(local:as-tagged($b))
        return if ($p lt $q) then -1 else if ($p gt $q) then 1 else 0
};

declare %Q{http://basex.org}inline(0) function local:compare-numbers($a as xs:numeric?, $b as xs:numeric?) as xs:numeric? {
  for $p in local:promoted($a, $b), $q in local:promoted($b, $a)
  return if ($p lt $q) then -1 else if ($p gt $q) then 1 else if ($p eq $q) then 0 else xs:double("NaN")
};

(: SPARQL compares two numbers in the wider of their types. XQuery 4 and BaseX would compare them exactly. :)
declare function local:promoted($number as xs:numeric?, $other as xs:numeric?) as xs:numeric? {
  if ($other instance of xs:double) then xs:double($number)
  else if ($other instance of xs:float and $number instance of xs:decimal) then xs:float($number)
  else $number
};

(: || of $count operands, of which those that are errors are missing from $truths. :)
declare function local:any-true($truths as xs:boolean*, $count as xs:integer) as xs:boolean? {
  if (exists($truths[.])) then true() else if (count($truths) eq $count) then false() else ()
};

declare function local:all-true($truths as xs:boolean*, $count as xs:integer) as xs:boolean? {
  if (exists($truths[not(.)])) then false() else if (count($truths) eq $count) then true() else ()
};

(: The first key of ORDER BY: blank nodes, IRIs, literals without a known value, then the families of values. :)
declare function local:order-rank($term as item()?) as xs:integer? {
  typeswitch (local:value($term))
    case $number as xs:float | xs:double return
      switch (string($number)) case "NaN" return 5 case "-INF" return 6 case "INF" return 8 default return 7
    default $value return
      if (exists($value)) then local:family($value)
      else if (empty($term)) then ()
      else if (local:is-blank($term)) then 1
      else if (local:is-iri($term)) then 2
      else if (local:language($term)) then 4
      else 3
};

(: The second key. It is exact, as promoting large integers to doubles would not give a total order. :)
declare function local:order-magnitude($term as item()?) as xs:decimal? {
  typeswitch (local:value($term))
    case $exact as xs:decimal return $exact
    case $number as xs:float | xs:double | xs:boolean return
      if (string($number) = ("NaN", "INF", "-INF")) then () else xs:decimal($number)
    case xs:string | empty-sequence() return ()
    case $duration as xs:duration return
      (: 2629746 seconds are a mean Gregorian month. :)
      try { local:months($duration) * 2629746.0 + local:seconds($duration) } catch * { () }
    default return
      try { local:seconds(local:instant(local:as-tagged($term)) - xs:dateTime("1970-01-01T00:00:00Z")) } catch * { () }
};

(: The last key. Equal values stay tied, for the query's next key to decide. :)
declare function local:order-text($term as item()?) as xs:string? {
  if ($term instance of xs:string or empty(local:value($term))) then local:text-key($term) else ()
};

(: Strings are in the order of their text, and then of their language. :)
declare function local:text-key($term as item()?) as xs:string? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return
      if (starts-with($tagged, "@")) then substring-after($tagged, " ") || "&#9;" || substring-before($tagged, " ")
      else string($tagged)
    default return $term ! string()
};
