(: The order in one version of a history. An element is stored at its last place, and a marker stands at each earlier one.
   $is-shown tells whether the own context of an element or a marker holds. :)

(: From each element that has moved to its markers, and from each marker to that element. :)
declare variable $moves as map(*) := map:merge(
  for $siblings in ($documents ! descendant::Q{urn:sparql2xq:variants}moved)/.. ! array { * }
  for $each in $siblings?*
  for $id in $each/(@Q{urn:sparql2xq:variants}to, @Q{urn:sparql2xq:variants}id)[1]
  group by $key := concat(generate-id($each/..), " ", $id)
  let $element := head($each[not(local:is-marker(.))])
  let $markers := $each[local:is-marker(.)]
  return ($element ! map:entry(generate-id(), $markers), $markers ! map:entry(generate-id(), $element))
);

declare function local:is-marker($node as node()) as xs:boolean {
  $node instance of element(Q{urn:sparql2xq:variants}moved)
};

declare function local:markers($node as node()) as element()* {
  if ($node/@Q{urn:sparql2xq:variants}id) then $moves(generate-id($node)) else ()
};

(: Where a node stands. :)
declare function local:place($node as node(), $is-shown as function(*)) as node() {
  head((local:markers($node)[$is-shown(.)], $node))
};

(: What stands at a place. :)
declare function local:occupant($place as node(), $is-shown as function(*)) as node()? {
  (if (local:is-marker($place)) then $moves(generate-id($place)) else $place)[local:place(., $is-shown) is $place]
};

declare function local:arranged-children($parent as node(), $is-shown as function(*)) as node()* {
  if ($parent/Q{urn:sparql2xq:variants}moved) then $parent/node() ! local:occupant(., $is-shown) else $parent/node()
};

(: The nodes below one that are shown and are part of its text, in order. :)
declare function local:arranged-below($parent as node(), $is-shown as function(*)) as node()* {
  for $child in local:arranged-children($parent, $is-shown)
  return
    if (not($child instance of element())) then $child
    else if (local:is-aside($child) or not($is-shown($child))) then ()
    else ($child, local:arranged-below($child, $is-shown))
};

(: The element at a place, if a query sees it. :)
declare function local:seen-at($place as node(), $is-shown as function(*)) as element()? {
  local:occupant($place, $is-shown)[not(local:is-ours(.))][$is-shown(.)]
};

declare function local:arranged-order($node as node(), $is-shown as function(*)) as xs:string {
  local:order-by($node, $node/ancestor-or-self::* ! local:place(., $is-shown))
};
