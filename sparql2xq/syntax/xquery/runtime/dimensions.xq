(: The dimensions and their domains, and the contexts of elements. access/contexts.py declares the variables for these. :)

declare variable $all-dimensions as map(*)* := $dimensions-known?*;

(: In the order in which a context is spelled. An ordered one has a slot, which is where its range starts in a clause.
   A line is a specifier that the data uses; or after "=", declared values; or after "@", a dimension of languages;
   or after "!", the union of the facets beside a default; or after "~", the tags beside an untagged rival.
   The lines of several shards may be pooled. :)
declare function local:dimensions($lines as xs:string*, $specifiers as xs:string*) as map(*)* {
  let $data := ($lines[starts-with(., "[")] ! local:parse-context(.))?*
  let $declared := (
    for $condition in ($lines[starts-with(., "=")] ! local:parse-context(substring(., 2)))?*
    return map { "name": $condition?name, "kind": if ($condition?negated) then "time" else "listed", "values": $condition?spans?* },
    $lines[starts-with(., "@")] ! map { "name": substring(., 2), "kind": "listed", "is-language": true() }
  )
  let $bare := map:merge(local:domains($declared, $data, ()) ! map:entry(?name, .))
  let $wanting := (
    $data[?negated][$bare(?name)?is-unordered][empty(local:condition-cuts(., $bare(?name)))]?name,
    for $line in $lines[starts-with(., "!")]
    let $clauses := local:parse-context(substring($line, 2))
    let $names := $clauses?*?name[$bare(.)?is-unordered]
    return if (empty($names) or $clauses ! array:size(.) = 0) then () else $names[local:covers($clauses, $bare)],
    for $group in ($lines[starts-with(., "~")] ! local:parse-context(substring(., 2)))?*
    let $tags := $group?spans?* ! local:language-tag(.)
    return $group?name[every $value in $bare($group?name)?values satisfies local:fallbacks($value) = $tags]
  )
  let $asked := ($specifiers ! local:parse-context(.))?*
  let $unseen := $asked?name[not(. = $data[exists(?spans)]?name)]
  let $sorted := sort(
    local:domains($declared, ($data, $asked), ($wanting, $unseen)), (), function($each) { ($each?name eq "time", $each?name) }
  )
  for $dimension at $position in $sorted
  let $before := subsequence($sorted, 1, $position - 1)
  let $first := 13312 + count($before?values)
  return
    if ($dimension?kind ne "listed") then map:put($dimension, "slot", count($before[?kind ne "listed"]) * 34 + 1)
    else map:put($dimension, "characters", codepoints-to-string(
      ($first to $first + $dimension?end - 1) ! (if (. lt 55296) then . else . + 10240)
    ))
};

declare variable $dimension-named as map(*) := map:merge($all-dimensions ! map:entry(?name, .));

declare variable $time-dimension as map(*)? := $dimension-named("time")[?kind eq "time"];

(: What is not declared follows from the conditions. Those that are $wanting gain the unnamed value, "". :)
declare function local:domains($declared as map(*)*, $conditions as map(*)*, $wanting as xs:string*) as map(*)* {
  for $name in distinct-values(($declared?name, $conditions?name))
  let $given := $declared[?name eq $name]
  let $spans := $conditions[?name eq $name]?spans
  let $kind := head(($given?kind, local:kind-of-values($name, $spans)))
  let $is-language := $given?is-language = true()
  let $named := distinct-values(if ($is-language) then $spans?* ! local:language-tag(.) else $spans?*)
  return
    if ($kind ne "listed") then local:ordered-domain($name, $kind)
    else
      let $values :=
        if (exists($given?values)) then distinct-values($given?values)
        else sort(distinct-values(($named, if ($name = $wanting or empty($named)) then "" else ())))
      return map {
        "name": $name, "kind": $kind, "start": 0, "end": count($values), "values": $values,
        "numbers": map:merge(for $value at $end in $values return map:entry($value, $end - 1)),
        "is-unordered": empty($given?values), "is-language": $is-language
      }
};

declare function local:ordered-domain($name as xs:string, $kind as xs:string) as map(*) {
  if ($kind eq "minutes") then map { "name": $name, "kind": $kind, "start": 0, "end": 1440 }
  else map { "name": $name, "kind": $kind, "start": -9000000000000000, "end": 9000000000000001 }
};

declare function local:kind-of-values($name as xs:string, $spans as array(*)*) as xs:string {
  let $ranges := $spans[array:size(.) eq 2]
  let $deciding := head(($ranges[exists(?*[not(. = ("start", "now"))])], $spans[array:size(.) eq 1], ["start"]))
  let $fits := function($kind, $values) {
    every $value in $values satisfies exists(local:unit($value, local:ordered-domain($name, $kind)))
  }
  return
    if ($name eq "time" and $fits("time", distinct-values($spans?*))) then "time"
    else if (empty($ranges)) then "listed"
    else head((("time"[$name eq "time"], "whole", "minutes")[$fits(., $deciding?*)], "listed"))
};

(: Whether parsed clauses hold in every world of these domains. :)
declare function local:covers($clauses as array(*)*, $domains as map(*)) as xs:boolean {
  if (empty($clauses)) then false()
  else if (some $clause in $clauses satisfies array:size($clause) eq 0) then true()
  else
    let $name := head($clauses)(1)?name
    let $dimension := $domains($name)
    let $sets := for $clause in $clauses return [
      head(($clause?*[?name eq $name] ! [local:condition-cuts(., $dimension)], [$dimension?start])),
      array { $clause?*[?name ne $name] }
    ]
    return
      every $number in distinct-values(($dimension?start, $sets?1?1))[. lt $dimension?end]
      satisfies local:covers($sets[count(?1?1[. le $number]) mod 2 eq 1]?2, $domains)
};

(: The lines of our own encoding. A default is no want of values if another facet holds everywhere. :)
declare function local:encoded-uses() as xs:string* {
  $documents ! * ! @Q{urn:sparql2xq:variants}domains ! concat("=", .),
  distinct-values($documents ! descendant::* ! @Q{urn:sparql2xq:variants}when ! normalize-space()[starts-with(., "[")] )
    [not(local:is-default(.))],
  for $default in $defaults
  let $others := local:other-facets($default) ! replace(@Q{urn:sparql2xq:variants}when, "^\s*\[\s*|\]\s*$", "")
  return if (empty($others) or $others = "") then () else concat("![", string-join($others, "|"), "]")
};

declare function local:is-default($specifier as xs:string?) as xs:boolean {
  matches($specifier, "^\s*\[\s*default\s*\]\s*$")
};

(: What the facets of one entity share, and no other element. The root's, and the values of an attribute, need no key. :)
declare function local:entity-of($element as element()) as xs:string? {
  let $key := $element/@Q{urn:sparql2xq:variants}entity
  let $namespace := string(namespace-uri($element))
  return
    if ($element/parent::Q{urn:sparql2xq:variants}document) then generate-id($element/..)[$namespace ne "urn:sparql2xq:variants"]
    else if (exists($key) or starts-with($namespace, "urn:sparql2xq:attribute:")) then
      string-join((generate-id($element/..), local-name($element), $namespace, $key), " ")
    else ()
};

(: An array for each entity among the children of these. :)
declare function local:entities($parents as node()*) as array(*)* {
  for $facet in $parents/*
  for $entity in local:entity-of($facet)
  group by $entity
  return array { $facet/. }
};

declare variable $defaults as element()* :=
  $documents ! descendant::*[@Q{urn:sparql2xq:variants}when[contains(., "default")][local:is-default(.)]];

declare variable $beside-defaults as map(*) := map:merge(local:entities($defaults/..) ! map:entry(local:entity-of(.(1)), .));

declare function local:other-facets($default as element()) as element()* {
  local:entity-of($default) ! $beside-defaults(.)?*[not(. is $default)]
};

(: Entries for $contexts-own, as are the results of the next functions. Each text is read once. :)
declare function local:encoded-contexts() as map(*)* {
  for $element in $documents ! descendant::*[@Q{urn:sparql2xq:variants}when]
  let $text := string($element/@Q{urn:sparql2xq:variants}when)
  group by $key :=
    if (contains($text, "default") and local:is-default($text)) then
      concat("!", string-join(local:other-facets($element) ! head((@Q{urn:sparql2xq:variants}when, "[]"))))
    else $text
  return local:own-entries($element,
    if (starts-with($key, "!")) then
      local:without("", local:unite(
        local:other-facets(head($element)) ! local:read-context(head((@Q{urn:sparql2xq:variants}when, "[]")))
      ))
    else local:read-context($key)
  )
};

declare function local:own-entries($elements as element()*, $worlds as xs:string?) as map(*)* {
  if ($worlds eq "") then () else let $kept := head(($worlds, "-")) return $elements ! map:entry(generate-id(), $kept)
};

(: The worlds in which a listed dimension has one of these values. :)
declare function local:with-values($name as xs:string, $values as xs:string*) as xs:string? {
  let $dimension := $dimension-named($name)
  let $numbers := distinct-values($values ! $dimension?numbers(.))
  return local:of-cuts(local:merged($numbers, $numbers ! (. + 1)), $dimension)
};

(: The line that says that these values occur. :)
declare function local:values-line($name as xs:string, $values as xs:string*) as xs:string {
  concat("[", $name, " in {", string-join(distinct-values($values) ! local:spelled(.), ","), "}]")
};

(: A tag with hyphens, in the case that BCP 47 recommends. A locale's @modifier stays last. :)
declare function local:language-tag($tag as xs:string) as xs:string {
  let $plain := lower-case(translate(normalize-space($tag), "_", "-"))
  let $subtags :=
    for $subtag at $position in tokenize(replace($plain, "@.*", ""), "-")
    return
      if ($position eq 1 or not(string-length($subtag) = (2, 4))) then $subtag
      else if (string-length($subtag) eq 2) then upper-case($subtag)
      else concat(upper-case(substring($subtag, 1, 1)), substring($subtag, 2))
  return concat(string-join($subtags, "-"), replace($plain, "^[^@]+", ""))
};

(: The tag and ever shorter ones: first with its modifier, then without. :)
declare function local:fallbacks($tag as xs:string) as xs:string* {
  let $subtags := tokenize(replace($tag, "@.*", ""), "-")
  for $modifier in distinct-values((replace($tag, "^[^@]+", ""), ""))
  for $length in reverse(1 to count($subtags))
  return concat(string-join(subsequence($subtags, 1, $length), "-"), $modifier)
};

(: The tags that win in a group of rivals. $wanted is the tag that is asked for, and then ever shorter ones. :)
declare function local:best-languages($tags as xs:string*, $wanted as xs:string*) as xs:string* {
  let $best := head(($wanted, "")[. = $tags])
  return if (exists($best)) then $best else $tags[starts-with(., substring($wanted[1], 1, 2))][local:fallbacks(.) = $wanted[1]]
};

(: Each group of rivals that has a tag, as an array. $tag gives an element's tag as it is written, or "". :)
declare function local:rivals($parents as element()*, $tag as function(*)) as array(*)* {
  for $parent in $parents
  return (
    for $child in $parent/*
    group by $name := node-name($child)
    let $siblings := $child/.
    return
      if (count($siblings[$tag(.) eq ""]) le 1) then array { $siblings }
      else for tumbling window $group in $siblings start $first at $at when $at eq 1 or $tag($first) eq "" return array { $group }
  )[some $rival in ?* satisfies $tag($rival) ne ""]
};

(: Groups with the same tags are worked out once. Grouping would repeat $requests, so it is bound outside. :)
declare function local:language-contexts($name as xs:string, $groups as array(*)*, $tag as function(*)) as map(*)* {
  let $requests := $dimension-named($name)?values ! [., local:fallbacks(.)]
  return
    for $group in $groups
    group by $key := string-join($group?* ! concat($tag(.), "|"))
    let $tags := head($group)?* ! local:language-tag($tag(.))
    let $winners := map:merge(
      for $request in $requests
      for $winner in local:best-languages($tags, $request(2))
      return map:entry($winner, $request(1)),
      map { "duplicates": "combine" }
    )
    for $own at $position in $tags
    return local:own-entries($group ! .($position), local:with-values($name, $winners($own)))
};

(: The digits of the first instant of each bound, or with $after of the instant that ends a period there. :)
declare function local:bounds($texts as xs:string*, $after as xs:boolean) as map(*) {
  map:merge(
    for $text in distinct-values($texts)
    return subsequence(local:time-unit($text), if ($after) then 2 else 1, 1) ! map:entry($text, local:digits(.))
  )
};

(: A bound that is missing is open. Time is the last of the ranges. :)
declare function local:between($from as xs:string?, $to as xs:string?) as xs:string? {
  let $start := if (exists($from)) then $from else "11000000000000000"
  let $end := if (exists($to)) then $to else "29000000000000001"
  return
    if ($start ge $end) then ()
    else if (empty($from) and empty($to)) then ""
    else concat(substring($all-ranges, 1, $ranges-width - 34), $start, $end)
};

(: An element has an entry for each rule that limits it, with "-" for no world. :)
declare function local:own-context($element as node()) as xs:string? {
  let $own := $contexts-own(generate-id($element))
  return
    if (empty($own)) then ""
    else if ($own = "-") then ()
    else if (count($own) eq 1) then $own
    else fold-left(tail($own), head($own), local:meet#2)
};

(: The entries of $contexts-whole for an element and all below it. :)
declare function local:inherited($element as element(), $above as xs:string?) as map(*)* {
  let $worlds := local:meet($above, local:own-context($element))
  return (
    if ($worlds eq "") then () else map:entry(generate-id($element), head(($worlds, "-"))),
    $element/* ! local:inherited(., $worlds)
  )
};

(: The worlds in which a node is there. :)
declare function local:context($node as node()) as xs:string? {
  if ($node instance of element() or empty($node/..)) then local:element-context($node) else local:element-context($node/..)
};

declare function local:element-context($element as node()) as xs:string? {
  let $known := $contexts-whole(generate-id($element))
  return if (empty($known)) then "" else if ($known eq "-") then () else $known
};
