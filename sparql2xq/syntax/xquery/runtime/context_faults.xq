(: What is wrong with the contexts of elements. A row has eleven cells: its kind, two elements, and two texts. :)

declare function local:fault-row(
  $kind as xs:string, $element as node(), $other as node()?, $first as xs:string, $second as xs:string
) as xs:string* {
  $kind, local:element-cells($element), local:element-cells($other), $first, $second
};

(: Its IRI, its document, its line and its name. :)
declare function local:element-cells($node as node()?) as xs:string* {
  if (empty($node)) then ("", "", "", "")
  else (
    local:iri($node), local:iri(root($node)), string(local:line($node)),
    if ($node instance of attribute() or starts-with(namespace-uri($node), "urn:sparql2xq:attribute:"))
    then concat("@", local-name($node)) else concat("<", name($node), ">")
  )
};

declare function local:period-rows(
  $element as element(), $period as node(), $from as xs:string, $to as xs:string, $is-exclusive as xs:boolean
) as xs:string* {
  let $start := head(local:time-unit($from))
  let $end := subsequence(local:time-unit($to), if ($is-exclusive) then 1 else 2, 1)
  return (
    ($from, $to)[normalize-space() ne ""][empty(local:time-unit(.))] ! local:fault-row("unreadable", $period, (), ., ""),
    if ($start gt $end or ($start eq $end and $start gt head(local:time-unit($to))))
    then local:fault-row("reversed", $period, $element, $from, $to) else ()
  )
};

(: Each element that is the first on its way down to hold nowhere; and each with a period, with the nearest above it. :)
declare function local:context-rows() as xs:string* {
  for $element in $documents ! descendant::*[exists($contexts-own(generate-id()))]
  let $above := local:context($element/..)
  let $whole := local:context($element)
  let $own := local:own-context($element)
  return (
    if (empty($whole) and exists($above))
    then local:fault-row("nowhere", $element, (), local:spell-context($own), local:spell-context($above)) else (),
    if (local:is-dated($element) and exists($above))
    then local:fault-row(
      "dated", $element, $element/ancestor::*[local:is-dated(.)][1], local:time-cuts($own), local:time-cuts($above)
    )
    else ()
  )
};

declare function local:is-dated($element as element()) as xs:boolean {
  exists($time-dimension) and local:project(local:own-context($element), "time") ne ""
};

declare function local:time-cuts($worlds as xs:string) as xs:string {
  string-join(local:cuts(local:clauses($worlds), $time-dimension), " ")
};

(: Each rival that shares a world with an earlier one, with the first of these. :)
declare function local:rival-rows($rivals as element()*, $kind as xs:string) as xs:string* {
  if (empty(tail($rivals))) then ()
  else
    let $sets := array { $rivals ! [local:context(.)] }
    return tail(fold-left(1 to count($rivals), [()], function($state, $at) {
      let $own := $sets($at)(1)
      let $taken := head($state)(1)
      return (
        [local:unite(($taken, $own))],
        tail($state),
        if (empty(local:meet($taken, $own))) then ()
        else
          for $first in head((1 to $at)[exists(local:meet($sets(.)(1), $own))])
          return local:fault-row($kind, $rivals[$at], $rivals[$first], local:spell-context(local:meet($sets($first)(1), $own)), "")
      )
    }))
};

declare function local:same-tag-rows($groups as array(*)*, $tag as function(*)) as xs:string* {
  for $group in $groups
  return (
    for $rival in $group?*
    group by $key := local:language-tag($tag($rival))
    return local:rival-rows($rival/., "language")
  )
};

declare function local:reading-rows() as xs:string* {
  $documents ! descendant::*:app ! local:rival-rows(local:readings(.), "reading")
};

declare function local:readings($holder as element()) as element()* {
  $holder/(*:lem | *:rdg | *:rdgGrp/local:readings(.))
};

declare function local:facet-rows() as xs:string* {
  local:entities($documents ! descendant::*) ! local:rival-rows(?*, "facet")
};
