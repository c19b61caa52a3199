(: An MQL result as a graph expression. Each oid stands between tabs, and starts with the place of its copy and a letter:
   x before a node's own oid, y before one that is made up. Each edge starts with a comma and a line end, the first
   one too. Until the end, each context stands unspelled between carriage returns, after a quote if it is a value.
   The parts of the text are a string for each node, and an untyped one for each closing bracket. :)

declare function local:mql-answer($edges as array(*)*, $is-entity as xs:boolean) as xs:anyAtomicType* {
  if (empty(local:mql-bounded(local:mql-sure-edges($edges)))) then (if ($is-entity) then "<>" else "{}")
  else
    let $parts := subsequence(local:mql-built("", $edges, $is-entity, ",&#10;", ""), 1, 2000099)
    return if (empty(local:mql-bounded(tail($parts)[. instance of xs:string]))) then () else $parts
};

(: An item for each edge that the result is sure to have, so that most which are too large are refused unwritten. :)
declare function local:mql-sure-edges($edges as array(*)*) as item()* {
  subsequence(
    for $edge in $edges
    let $value := $edge(2)
    return (
      true(),
      if ($value instance of map(*)) then local:mql-sure-edges($value?edges)
      else if ($value instance of element() and $mql-whole and array:size($edge) eq 2) then $value/descendant::*
      else ()
    ),
    1, 1000001
  )
};

(: An element where nothing varies and nothing is shared. :)
declare function local:mql-plain($start as xs:string, $element as element(), $above as xs:string) as xs:anyAtomicType* {
  if (not($element/* or $element/@*)) then concat($start, local:mql-quoted(string($element)))
  else
    let $margin := local:mql-deeper($above)
    return (
      concat($start, "{"),
      for $each in $element/@* return concat($margin, local:mql-name-text(local-name($each)), local:mql-quoted(string($each))),
      for $each in $element/* return local:mql-plain(concat($margin, local:mql-name-text(local-name($each))), $each, $margin),
      if ($element/text()[normalize-space()]) then concat($margin, "_text: ", local:mql-quoted(string($element))) else (),
      xs:untypedAtomic("}")
    )
};

declare function local:mql-name-text($name as xs:string) as xs:string {
  concat(if (matches($name, "[^A-Za-z0-9_]")) then local:mql-label-text($name) else $name, ": ")
};

(: For XQuery that stands alone. Else results/graphs.py does this, and gives the oids shorter names. :)
declare function local:mql-finished($parts as xs:anyAtomicType*) as xs:string {
  let $lines := tokenize(replace(translate(string-join($parts), "&#9;", ""), "([{<]),\n", "$1&#10;"), "\n")
  return string-join((head($lines), local:mql-bounded(tail($lines))), "&#10;")
};

(: Each is spelled once. :)
declare function local:mql-with-contexts($text as xs:string) as xs:string {
  let $pieces := tokenize($text, "&#13;")
  let $spelled := map:merge(
    for $piece in distinct-values($pieces[position() mod 2 eq 0])
    let $specifier := local:mql-spelled(translate($piece, '"', ""))
    return map:entry($piece, if (starts-with($piece, '"')) then local:mql-quoted($specifier) else $specifier)
  )
  return string-join($pieces ! (if (position() mod 2 eq 0) then $spelled(.) else .))
};

declare function local:mql-atom($atom as item()) as xs:string {
  let $is-number :=
    if (not($atom instance of node())) then $atom instance of xs:numeric
    else $atom/@Q{urn:sparql2xq:variants}type eq "number" and matches($atom, "^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+\-]?[0-9]+)?$")
  return if ($is-number) then string($atom) else local:mql-quoted(string($atom))
};

declare function local:mql-quoted($text as xs:string) as xs:string {
  if (not(matches($text, '["\\\t\n\r]'))) then concat('"', $text, '"')
  else concat('"', $text => replace('["\\]', "\\$0") => replace("\n", "\\n") => replace("\r", "\\r") => replace("\t", "\\t"), '"')
};

declare function local:mql-label-text($label as xs:string) as xs:string {
  if (translate($label, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_", "") eq "") then $label
  else if (matches($label, "^[\p{L}\p{N}_]+(-+[\p{L}\p{N}_]+)*$")) then $label
  else local:mql-quoted($label)
};

declare function local:mql-deeper($margin as xs:string) as xs:string {
  if (string-length($margin) gt 80) then $margin else concat($margin, "  ")
};

declare function local:mql-built(
  $start as xs:string, $edges as array(*)*, $is-entity as xs:boolean, $above as xs:string, $place as xs:string
) as xs:anyAtomicType* {
  concat($start, if ($is-entity) then "<" else "{"),
  let $margin := local:mql-deeper($above)
  for $edge at $number in $edges
  let $value := $edge(2)
  let $label := if ($is-entity) then concat($margin, "&#13;", $edge(1), "&#13;: ") else concat($margin, local:mql-label-text($edge(1)), ": ")
  return (
    if ($value instance of map(*) and map:contains($value, "edges")) then
      local:mql-built($label, $value?edges, $value?is-entity, $margin, concat($place, $number, "c"))
    else local:mql-copy($label, $value, if (array:size($edge) eq 3) then $edge(3) else (), $margin, concat($place, $number))
  ),
  xs:untypedAtomic(if ($is-entity) then ">" else "}")
};

(: $held is the inherited context under holding, and else (). A $copy is its place, and the keys of the nodes at its top,
   to which a cycle may lead back. :)
declare function local:mql-copy(
  $start as xs:string, $item as item(), $held as xs:string?, $margin as xs:string, $place as xs:string
) as xs:anyAtomicType* {
  let $parts := local:mql-node($start, $item, $held, $margin, $place)
  return
    if (not($mql-linked) or empty($parts[. instance of array(*)])) then $parts
    else
      let $copy := ($place, local:mql-key($item), local:mql-facets($item) ! local:mql-key(.))
      let $top := [$start, $item, $held, $margin]
      let $reached := if (empty($held)) then map {} else local:mql-spread($top, $copy, map {})
      return local:mql-unfolded([[$top], 1, ()], map {}, $reached, $copy, [])
};

(: A node that may be shared is left for later, as an array. :)
declare function local:mql-placed(
  $start as xs:string, $item as item(), $held as xs:string?, $margin as xs:string, $copy as xs:string+
) as item()* {
  if ($mql-linked and (let $key := local:mql-key($item) return map:contains($mql-incoming, $key) or $key = $copy)) then
    [$start, $item, $held, $margin]
  else local:mql-node($start, $item, $held, $margin, $copy)
};

(: The inherited context of each shared node within one copy. :)
declare function local:mql-spread($links as array(*)*, $copy as xs:string+, $known as map(*)) as map(*) {
  let $wider :=
    for $link in $links
    group by $key := local:mql-key($link(2))
    let $worlds := local:unite(distinct-values(($known($key), $link ! .(3))))
    return if (local:mql-includes($known($key), $worlds)) then () else [$key, head($link)(2), $worlds]
  return
    if (empty($wider)) then $known
    else local:mql-spread(
      ($wider ! local:mql-node("", .(2), .(3), "", $copy))[. instance of array(*)], $copy,
      fold-left($wider, $known, function($map, $each) { map:put($map, $each(1), $each(3)) })
    )
};

(: Writes each shared node where it comes first. The stack is parts, a position in them, and the stack below. :)
declare function local:mql-unfolded(
  $stack as array(*)?, $seen as map(*), $reached as map(*), $copy as xs:string+, $done as array(*)
) as xs:anyAtomicType* {
  if (empty($stack)) then $done?*
  else if ($stack(2) gt array:size($stack(1))) then local:mql-unfolded($stack(3), $seen, $reached, $copy, $done)
  else
    let $part := $stack(1)($stack(2))
    let $rest := [$stack(1), $stack(2) + 1, $stack(3)]
    let $key := if ($part instance of array(*)) then local:mql-key($part(2)) else ()
    return
      if (empty($key)) then local:mql-unfolded($rest, $seen, $reached, $copy, array:append($done, $part))
      else if (map:contains($seen, $key)) then
        local:mql-unfolded($rest, $seen, $reached, $copy, array:append($done, concat($part(1), $seen($key))))
      else
        let $given := local:mql-mark($part(2), $copy)
        let $mark := if ($given) then $given else concat("&#9;&amp;", head($copy), "y", map:size($seen), " &#9;")
        let $start := if ($given) then $part(1) else concat($part(1), $mark)
        let $parts := array { local:mql-node($start, $part(2), $reached($key), $part(4), $copy) }
        return local:mql-unfolded([$parts, 1, $rest], map:put($seen, $key, translate($mark, " ", "")), $reached, $copy, $done)
};

declare function local:mql-mark($item as item(), $copy as xs:string+) as xs:string {
  string(local:mql-given-oid($item)[matches(., "^[\p{L}\p{N}]+$")] ! concat("&#9;&amp;", head($copy), "x", ., " &#9;"))
};

declare function local:mql-node(
  $label as xs:string, $item as item(), $held as xs:string?, $above as xs:string, $copy as xs:string+
) as item()* {
  typeswitch (local:mql-target($item))
    case $element as element() return
      if ($mql-plain or not($element/@* or $element/*)) then local:mql-plain($label, $element, $above)
      else if (local:mql-is-atomic($element)) then
        concat($label, local:mql-mark($element, $copy), local:mql-atom(if ($element/*) then local:all-text($element) else $element))
      else (
        concat($label, local:mql-mark($element, $copy), "{"),
        let $margin := local:mql-deeper($above)
        for $entity in local:mql-entities(local:mql-slots($element))[local:mql-stays(., $held)]
        let $start := concat($margin, local:mql-label-text(local:mql-label($entity)), ": ")
        return local:mql-placed($start, if (local:mql-is-added($entity)) then $entity(1) else $entity, $held, $margin, $copy),
        xs:untypedAtomic("}")
      )
    case $entity as array(*) return (
      concat($label, local:mql-mark($entity, $copy), "<"),
      let $margin := local:mql-deeper($above)
      for $facet in local:mql-facets($entity)[local:mql-stays([.], $held)]
      let $own := local:mql-own($facet)
      let $start := concat($margin, "&#13;", local:mql-context($own), "&#13;: ")
      return local:mql-placed($start, $facet, local:meet($held, $own), $margin, $copy),
      xs:untypedAtomic(">")
    )
    case $context as xs:untypedAtomic return concat($label, '&#13;"', $context, "&#13;")
    default $atom return concat($label, local:mql-atom($atom))
};

declare function local:mql-stays($entity as array(*), $held as xs:string?) as xs:boolean {
  if (empty($held)) then true() else exists(local:meet($held, local:mql-coverage($entity, $mql-covered)))
};

(: A specifier that names the values of these dimensions, or shows of what kind they are. :)
declare function local:mql-domains($dimensions as map(*)*) as xs:string {
  concat("[", string-join(
    for $dimension in $dimensions
    return
      if ($dimension?kind eq "listed") then concat($dimension?name, " in {", string-join($dimension?values ! local:spelled(.), ","), "}")
      else concat($dimension?name, " in {", map { "whole": "0..1", "minutes": "00:00..00:01", "time": "2000..2001" }($dimension?kind), "}"),
    ","
  ), "]")
};
