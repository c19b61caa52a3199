(: The documents as MQL's graph, in the canonical form. compiler/mql/graph.py declares what depends on the mapping.
   A slot is a context edge with the label of the entity edge above it, and stands for the context node that it leads to.
   It is an element, an attribute, or where the XML has neither, a map: of its "label", its "worlds", the node it is
   "from", what it leads "to", and the keys of that ("key"), of its "entity", and of its "group" among its siblings.
   A multidimensional node is an array of slots. A node that a template builds is a map with "edges". :)

declare function local:mql-target($slot as item()) as item() {
  typeswitch ($slot)
    case element() return
      if ($mql-linked and $slot/@Q{urn:sparql2xq:variants}ref) then local:mql-named($slot, concat("&amp;", $slot/@Q{urn:sparql2xq:variants}ref))
      else $slot
    case map(*) return if (map:contains($slot, "to")) then $slot?to else $slot
    default return $slot
};

declare function local:mql-named($near as node(), $name as xs:string) as element()* {
  $mql-names(concat(generate-id(root($near)), $name))
};

(: After its document's key, an element is known by "&" and its oid, or by "#" and its ID or its entity's. :)
declare function local:mql-name-all($ids as node()*) as map(*) {
  map:merge((
    for $id in $documents/descendant::*/@Q{urn:sparql2xq:variants}id
    return map:entry(concat(generate-id(root($id)), "&amp;", $id), $id/..),
    for $id in $ids | $documents/descendant::*/(@Q{urn:sparql2xq:variants}key | @Q{urn:sparql2xq:variants}entity-key)
    group by $name := concat(generate-id(root($id)), "#", normalize-space($id))
    return map:entry($name, $id/..)
  ))
};

declare function local:mql-roots() as item()* {
  for $root in $documents ! *
  for $facet in if ($root/self::Q{urn:sparql2xq:variants}document) then $root/* else $root
  return if (local:is-edge($facet)) then local:mql-expanded($facet) else ()
};

declare function local:mql-with-oid($oid as xs:string) as item()* {
  for $document in $documents
  let $node := $document/descendant::*[@Q{urn:sparql2xq:variants}id eq $oid][not(self::Q{urn:sparql2xq:variants}node)]
  let $facets := $document/descendant::*[@Q{urn:sparql2xq:variants}entity-id eq $oid]
  return ($node[local:is-there(.)], head(local:mql-entities($facets[local:is-there(.)])))
};

(: Those of a context node. :)
declare function local:mql-slots($slot as item()) as item()* {
  typeswitch (local:mql-target($slot))
    case $node as element() return
      let $edges := ($node/@* | $node/*)[local:is-edge(.)]
      return (
        if ($mql-expands) then $edges ! local:mql-expanded(.) else $edges,
        if (empty($edges) or not(local:mql-has-text($node))) then ()
        else local:mql-text-slots($node, map { "label": "_text", "from": $node, "entity": concat(generate-id($node), "_") }, "")
      )
    case $built as map(*) return
      for $edge at $number in $built?edges
      let $own := map { "label": $edge(1), "entity": concat("m", local:mql-key($edge(2))), "group": string($number) }
      return local:mql-built-slots($own, $edge(2), "")
    default return ()
};

declare function local:mql-built-slots($own as map(*), $value as item(), $worlds as xs:string?) as map(*)* {
  if ($value instance of array(*)) then
    for $facet in local:mql-facets($value) return local:mql-built-slots($own, $facet, local:meet($worlds, local:mql-own($facet)))
  else if ($value instance of map(*) and local:mql-is-built-entity($value)) then
    for $edge in $value?edges return local:mql-built-slots($own, $edge(2), local:meet($worlds, $edge(1)[. ne "-"]))
  else map:merge(($own, map { "to": local:mql-target($value), "worlds": $worlds, "key": local:mql-key($value) }))
};

declare function local:mql-is-built-entity($value as map(*)) as xs:boolean {
  boolean($value?is-entity)
};

(: The slots that an attribute or a child stands for. :)
declare function local:mql-expanded($edge as node()) as item()* {
  if ($mql-linked and local:mql-refers($edge)) then
    for $id at $number in tokenize($edge)
    let $group := concat(local-name($edge), " ", $number)
    let $own := map { "label": local-name($edge), "from": $edge/.., "group": $group[$edge instance of element()] }
    let $targets := local:mql-named($edge, concat("#", $id))
    for $target in if (empty($targets)) then $id else $targets[local:is-there(.)]
    let $is-node := $target instance of element()
    let $is-direct := not($is-node) or $target/@Q{urn:sparql2xq:variants}entity and not($target/@Q{urn:sparql2xq:variants}entity-key eq $id)
    let $key := if ($is-node) then generate-id($target) else concat(generate-id($edge), "r", $number)
    return map:merge((
      map {
        "to": $target, "key": $key,
        "worlds": local:meet(local:mql-own($edge), if ($is-direct) then "" else local:mql-own($target)),
        "entity":
          if ($edge instance of element()) then concat(generate-id($edge/..), $group)
          else if ($is-direct) then concat("m", $key)
          else local:mql-entity-key($target)
      },
      if ($is-direct or not($target/@Q{urn:sparql2xq:variants}entity)) then () else map { "group": $group },
      $own
    ))
  else if ($edge/Q{urn:sparql2xq:variants}text and local:mql-is-atomic($edge)) then
    let $own := map {
      "label": local:mql-label($edge), "from": $edge/.., "entity": local:mql-entity-key($edge),
      "group": head((local:mql-group($edge), generate-id($edge)))
    }
    let $slots := local:mql-text-slots($edge, $own, local:mql-own($edge))
    return if (count($slots) gt 1) then $slots else $edge
  else $edge
};

declare function local:mql-refers($edge as node()) as xs:boolean {
  if (local:is-reference($edge)) then true()
  else if ($edge instance of attribute() or starts-with(namespace-uri($edge), "urn:sparql2xq:attribute:")) then
    tokenize($edge/../@Q{urn:sparql2xq:variants}refs) = local-name($edge)
  else false()
};

declare function local:mql-has-text($element as element()) as xs:boolean {
  some $text in ($element | $element/Q{urn:sparql2xq:variants}text[local:is-there(.)])/text() satisfies normalize-space($text) ne ""
};

(: All text inside the element. Where our encoding says that it varies, there is a slot for each form. :)
declare function local:mql-text-slots($element as element(), $own as map(*), $worlds as xs:string?) as map(*)+ {
  let $pieces :=
    if (not($element/descendant::Q{urn:sparql2xq:variants}text)) then ()
    else local:mql-pieces($element, "")
  let $forms :=
    for $cell in local:cells("", $pieces ! .(2), ())[exists(local:meet(.(1), $mql-chosen))]
    group by $text := string-join(for $position in sort($cell(2)) return $pieces[$position](1))
    return [$text, local:unite($cell ! .(1))]
  for $form at $number in if (empty($pieces)) then [local:all-text($element), ""] else $forms
  return map:merge(($own, map {
    "to": $form(1), "worlds": local:meet($worlds, $form(2)), "key": concat(generate-id($element), "t", $number),
    "group": "_text"[$form(2) ne ""]
  }))
};

declare function local:mql-pieces($element as element(), $worlds as xs:string) as array(*)* {
  for $node in $element/node()
  return
    if ($node instance of text()) then [string($node), $worlds]
    else if (not($node instance of element()) or local:is-aside($node) or not(local:is-there($node))) then ()
    else local:meet($worlds, local:mql-own($node)) ! local:mql-pieces($node, .)
};

declare function local:mql-is-atomic($element as element()) as xs:boolean {
  if ($element/@Q{urn:sparql2xq:variants}type eq "complex") then false()
  else not(($element/@* | $element/*)[local:is-edge(.)])
};

declare function local:mql-label($item as item()) as xs:string {
  typeswitch ($item)
    case node() return if ($item/@Q{urn:sparql2xq:variants}label) then string($item/@Q{urn:sparql2xq:variants}label) else local-name($item)
    case array(*) return local:mql-label($item(1))
    default return $item?label
};

(: The explicit context. :)
declare function local:mql-own($slot as item()) as xs:string? {
  typeswitch ($slot)
    case element() return local:own-context($slot)
    case map(*) return $slot?worlds
    default return ""
};

(: What the facets of one entity have in common, among their siblings. Any other slot has nothing. :)
declare function local:mql-group($slot as item()) as xs:string? {
  typeswitch ($slot)
    case element() return
      if ($slot/parent::Q{urn:sparql2xq:variants}document) then local:mql-label($slot)
      else if ($slot/@Q{urn:sparql2xq:variants}entity or starts-with(namespace-uri($slot), "urn:sparql2xq:attribute:")) then
        concat(namespace-uri($slot), " ", local-name($slot), " ", $slot/@Q{urn:sparql2xq:variants}entity)
      else $mql-rivals(generate-id($slot))
    case map(*) return $slot?group
    default return ()
};

declare function local:mql-source($slot as item()) as node()? {
  if ($slot instance of node()) then $slot/.. else $slot?from
};

declare function local:mql-entities($slots as item()*) as array(*)* {
  if (empty(tail($slots))) then $slots ! [.]
  else if (empty($slots ! local:mql-group(.))) then $slots ! [.]
  else
    for $slot at $position in $slots
    group by $key := head((local:mql-group($slot) ! concat(generate-id(local:mql-source($slot)), " ", .), string($position)))
    order by head($position)
    return array { $slot }
};

(: A context node is its own. :)
declare function local:mql-facets($item as item()) as item()* {
  if ($item instance of array(*)) then $item?*[not(. instance of element(Q{urn:sparql2xq:variants}empty))] else $item
};

(: Whether only the canonical form has this multidimensional node. :)
declare function local:mql-is-added($entity as array(*)) as xs:boolean {
  let $slot := $entity(1)
  return
    if (exists(local:mql-group($slot)) or $slot instance of element(Q{urn:sparql2xq:variants}empty)) then false()
    else if ($slot instance of element() and $slot/@Q{urn:sparql2xq:variants}when) then false()
    else boolean(local:mql-own($slot) eq "")
};

declare function local:mql-entity-key($slot as item()) as xs:string {
  if ($slot instance of map(*)) then $slot?entity
  else if ($slot/@Q{urn:sparql2xq:variants}entity-id) then concat(generate-id(root($slot)), "m", $slot/@Q{urn:sparql2xq:variants}entity-id)
  else
    let $group := local:mql-group($slot)
    return
      if (exists($group)) then concat(generate-id($slot/..), "m", $group)
      else concat("m", generate-id(if ($slot/@Q{urn:sparql2xq:variants}when) then $slot else local:mql-target($slot)))
};

(: The same for one node of the documents, and for equal values that are built. :)
declare function local:mql-key($item as item()?) as xs:string {
  typeswitch ($item)
    case node() return generate-id(local:mql-target($item))
    case array(*) return local:mql-entity-key($item(1))
    case map(*) return
      if (map:contains($item, "key")) then $item?key
      else if (map:contains($item, "steps")) then
        string-join($item?steps ! concat(local:mql-label(.), " ", local:mql-key(.)), "/")
      else concat(
        if ($item?is-entity) then "<" else "{",
        string-join(sort(distinct-values(for $edge in $item?edges return local:mql-edge-key($edge, $item?is-entity))), ","), "}"
      )
    case xs:numeric return concat("#", local:mql-number-key($item))
    case xs:anyAtomicType return local:mql-quoted(local:mql-values($item))
    default return ""
};

declare function local:mql-number-key($number as xs:numeric) as xs:string {
  string(if ($number castable as xs:decimal) then xs:decimal($number) else $number)
};

declare function local:mql-edge-key($edge as array(*), $is-context as xs:boolean) as xs:string {
  concat(if ($is-context) then local:mql-spelled($edge(1)) else local:mql-quoted($edge(1)), local:mql-key($edge(2)))
};

(: The slots that lead to each node that may be reached in several ways, under the node's key. :)
declare function local:mql-ways() as map(*) {
  let $links := (
    for $element in $documents/descendant::*[@Q{urn:sparql2xq:variants}ref or @Q{urn:sparql2xq:variants}entity-id]
    return $element[not(self::Q{urn:sparql2xq:variants}edge)],
    for $edge in $documents/descendant::*[@Q{urn:sparql2xq:variants}refs]/(@* | *) | $mql-references
    return if (local:mql-refers($edge)) then local:mql-expanded($edge) else ()
  )
  let $pointers := $links[. instance of map(*) or @Q{urn:sparql2xq:variants}ref]
  let $in-place := ($pointers ! local:mql-target(.))[. instance of element()]/.[not(parent::Q{urn:sparql2xq:variants}shared)]
  return map:merge((
    for $slot in ($pointers, $in-place) return map:entry(local:mql-key($slot), $slot),
    for $slot in ($links, $in-place) return map:entry(local:mql-entity-key($slot), $slot)
  ), map { "duplicates": "combine" })
};

declare variable $mql-shared as element()* :=
  if ($mql-linked) then $documents/descendant::*[map:contains($mql-incoming, generate-id())] else ();

(: The least worlds for each node that agree with a rule. The nodes are gone through forwards and backwards in turn. :)
declare function local:mql-settled($nodes as element()*, $known as map(*), $rule as function(*)) as map(*) {
  let $after := fold-left($nodes, [$known, false()], function($state, $node) {
    let $old := $state(1)(generate-id($node))
    let $new := if ($old eq "") then () else $rule($node, $state(1))
    return
      if (empty(local:without($new, $old))) then $state
      else [map:put($state(1), generate-id($node), local:unite(($old, $new))), true()]
  })
  return if ($after(2)) then local:mql-settled(reverse($nodes), $after(1), $rule) else $known
};

declare variable $mql-inherited as map(*) := local:mql-settled($mql-shared, map {}, function($node, $known) {
  local:unite(distinct-values(
    for $slot in $mql-incoming(generate-id($node))
    return local:meet(local:mql-reached(local:mql-source($slot), $known), local:mql-own($slot))
  ))
});

declare function local:mql-reached($node as node()?, $known as map(*)) as xs:string? {
  if (not($node instance of element())) then ""
  else if ($mql-linked and map:contains($mql-incoming, generate-id($node))) then $known(generate-id($node))
  else local:meet(local:mql-reached($node/.., $known), local:own-context($node))
};

(: The inherited context. :)
declare function local:mql-inherits($item as item()) as xs:string? {
  if ($item instance of array(*)) then
    local:unite(distinct-values(
      for $slot in ($item(1), if ($mql-linked) then $mql-incoming(local:mql-key($item)) else ())
      return local:mql-reached(local:mql-source($slot), $mql-inherited)
    ))
  else if (local:mql-target($item) instance of element()) then local:mql-reached(local:mql-target($item), $mql-inherited)
  else local:meet(local:mql-reached(local:mql-source($item), $mql-inherited), local:mql-own($item))
};

declare variable $mql-covered as map(*) := local:mql-settled(reverse($mql-shared), map {}, local:mql-below#2);

(: The context coverage, of any value. :)
declare function local:mql-coverage($item as item(), $known as map(*)) as xs:string? {
  typeswitch (local:mql-target($item))
    case $node as element() return
      if ($mql-linked and map:contains($mql-incoming, generate-id($node))) then $known(generate-id($node))
      else local:mql-below($node, $known)
    case $entity as array(*) return local:mql-any(local:mql-facets($entity), $known)
    case $built as map(*) return
      local:mql-any(local:mql-slots(if ($built?is-entity) then map { "edges": ["", $built] } else $built), $known)
    default return ""
};

declare function local:mql-below($element as element(), $known as map(*)) as xs:string? {
  if (local:mql-is-atomic($element)) then ""
  else if (some $child in $element/*[not(*)][local:is-edge(.)] satisfies local:mql-is-sure($child)) then ""
  else local:mql-any(local:mql-slots($element), $known)
};

declare function local:mql-is-sure($leaf as element()) as xs:boolean {
  not($leaf/@*) and local:own-context($leaf) eq ""
};

declare function local:mql-any($slots as item()*, $known as map(*)) as xs:string? {
  if (some $slot in $slots satisfies ($slot instance of attribute())) then ""
  else local:unite(distinct-values(
    for $slot in $slots[not(. instance of element(Q{urn:sparql2xq:variants}empty))]
    return local:meet(local:mql-own($slot), local:mql-coverage($slot, $known))
  ))
};

(: What a comparison sees. A context that a template has placed is untyped. :)
declare function local:mql-values($item as item()) as xs:anyAtomicType* {
  typeswitch (local:mql-target($item))
    case $node as attribute() return string($node)
    case $node as element() return
      if ($node/@Q{urn:sparql2xq:variants}type eq "number") then head((local:mql-number(string($node)), string($node)))
      else if (local:mql-is-atomic($node)) then local:all-text($node)
      else if (local:mql-has-text($node)) then local:mql-text-slots($node, map {}, "")?to
      else ()
    case $entity as array(*) return local:mql-facets($entity) ! local:mql-values(.)
    case $built as map(*) return $built[?is-entity]?edges ! local:mql-values(.(2))
    case $worlds as xs:untypedAtomic return local:mql-spelled($worlds)
    default $atom return $atom
};

declare function local:mql-given-oid($item as item()) as xs:string? {
  let $node := if ($item instance of array(*)) then $item(1) else local:mql-target($item)
  return
    if (not($node instance of element())) then ()
    else string(if ($item instance of array(*)) then $node/@Q{urn:sparql2xq:variants}entity-id else $node/@Q{urn:sparql2xq:variants}id)
      [. ne ""][not(starts-with(., "_"))]
};

declare function local:mql-oid($item as item()) as xs:string? {
  let $given := local:mql-given-oid($item)
  let $node := local:mql-target($item)
  return
    if (exists($given)) then concat("&amp;", $given)
    else if ($node instance of array(*)) then local:mql-oid($node(1))
    else if ($node instance of node()) then local:iri($node)
    else if ($item instance of map(*)) then $item?from[. instance of element()] ! concat(local:iri(.), "/", $item?label)
    else ()
};
