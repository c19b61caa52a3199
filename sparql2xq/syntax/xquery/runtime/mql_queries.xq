(: What MQL's clauses need. The value of a context variable is a set of worlds, "-" for none, or () for nil. :)

declare function local:mql-refuse($cause as xs:string) {
  error(QName("urn:sparql2xq:error", "mql"), concat("MQL: ", $cause))
};

declare function local:mql-bounded($items as item()*) as item()* {
  let $first := subsequence($items, 1, 1000001)
  return
    if (count($first) le 1000000) then $first
    else local:mql-refuse("the result has more than the limit of 1,000,000 tuples or edges")
};

declare function local:mql-or-false($items as item()*) as item()+ {
  if (empty($items)) then false() else $items
};

declare function local:mql-context($worlds as xs:string?) as xs:string {
  if (empty($worlds)) then "-" else $worlds
};

declare function local:mql-spelled($context as xs:string) as xs:string {
  local:spell-context($context[. ne "-"])
};

(: A scope that has not begun has all worlds. :)
declare function local:mql-narrowed($context as xs:string?, $worlds as xs:string?) as xs:string {
  local:mql-context(if (empty($context)) then $worlds else local:meet($context[. ne "-"], $worlds))
};

declare function local:mql-includes($worlds as xs:string?, $wanted as xs:string?) as xs:boolean {
  if (empty($wanted) or $worlds eq "" or $worlds eq $wanted) then true()
  else if (empty($worlds)) then false()
  else if (contains($worlds, "|") or contains($wanted, "|")) then empty(local:without($wanted, $worlds))
  else boolean(local:overlap(local:clauses($wanted), $worlds) eq local:clauses($wanted))
};

declare function local:mql-projected($context as xs:string?, $names as xs:string*) as xs:string? {
  for $worlds in $context return local:mql-context(local:project($worlds[. ne "-"], $names))
};

declare function local:mql-contexts($operator as xs:string, $one as xs:string?, $other as xs:string?) as xs:anyAtomicType? {
  let $a := $one[. ne "-"], $b := $other[. ne "-"]
  return
    if (empty($one) or empty($other)) then ()
    else switch ($operator)
      case "*" return local:mql-context(local:meet($a, $b))
      case "+" return local:mql-context(local:unite(($a, $b)))
      case "-" return local:mql-context(local:without($a, $b))
      case "<=" return local:mql-includes($b, $a)
      case ">=" return local:mql-includes($a, $b)
      case "<" return local:mql-includes($b, $a) and not(local:mql-includes($a, $b))
      case ">" return local:mql-includes($a, $b) and not(local:mql-includes($b, $a))
      case "=" return local:mql-includes($a, $b) and local:mql-includes($b, $a)
      default return not(local:mql-includes($a, $b) and local:mql-includes($b, $a))
};

declare function local:mql-union($contexts as xs:string*) as xs:string? {
  if (empty($contexts)) then () else local:mql-context(local:unite(distinct-values($contexts)[. ne "-"]))
};

declare function local:mql-intersect($contexts as xs:string*) as xs:string? {
  fold-left(distinct-values($contexts), (), function($both, $next) { local:mql-narrowed($both, $next[. ne "-"]) })
};

(: An array for each combination of values, with nothing in it if there is no dimension to combine. :)
declare function local:mql-extension($context as xs:string?, $named as xs:string*) as array(*)* {
  let $worlds := $context[. ne "-"]
  let $dimensions :=
    for $dimension in $all-dimensions
    let $freed := local:project($worlds, $all-dimensions?name[. ne $dimension?name])
    return if ($dimension?name = $named or not(local:mql-includes($worlds, $freed))) then $dimension else ()
  return
    if ($context eq "-") then ()
    else if (empty($context) or empty($dimensions)) then [()]
    else local:mql-bounded(local:mql-combinations($worlds, "", $dimensions)) ! [.]
};

(: The values of time are days. :)
declare function local:mql-combinations($worlds as xs:string, $chosen as xs:string, $dimensions as map(*)*) as xs:string* {
  let $dimension := head($dimensions)
  let $unit := if ($dimension?kind eq "time") then 86400000 else 1
  return
    if (empty($dimension)) then $chosen
    else
      for $number in distinct-values(local:in-pairs(local:cuts(local:clauses($worlds), $dimension), function($start, $end) {
        if (($end - $start) idiv $unit gt 100000) then
          local:mql-refuse(concat("an extension has more than the limit of 100,000 values of ", $dimension?name))
        else xs:integer(floor($start div $unit)) to xs:integer(floor(($end - 1) div $unit))
      }))
      let $value := local:of-cuts(($number * $unit, ($number + 1) * $unit), $dimension)
      return local:mql-combinations(local:meet($worlds, $value), local:meet($chosen, $value), tail($dimensions))
};

(: The rows that agree at some positions, as an array each. Those that hold $contexts are spelled only if they must be. :)
declare function local:mql-groups($rows as array(*)*, $positions as xs:integer*, $contexts as xs:integer*) as array(*)* {
  if (empty(tail($rows))) then $rows ! [.]
  else
    for $row at $number in $rows
    group by $key := string-join(for $position in $positions return local:mql-key($row($position)), "&#9;")
    order by head($number)
    return if (empty($contexts) or empty(tail($row))) then array { $row } else local:mql-by-contexts($row, $contexts)
};

declare function local:mql-by-contexts($rows as array(*)*, $contexts as xs:integer*) as array(*)* {
  let $spelled := map:merge(
    for $context in distinct-values(for $row in $rows, $position in $contexts return $row($position))
    return map:entry($context, local:mql-spelled($context))
  )
  for $row at $number in $rows
  group by $key := string-join(for $position in $contexts return string($row($position) ! $spelled(.)), "&#9;")
  order by head($number)
  return array { $row }
};

declare function local:mql-distinct($items as item()*) as item()* {
  for $group in local:mql-groups($items ! [.], 1, ()) return $group(1)(1)
};

(: Values that may be equal have the same key. :)
declare function local:mql-join-keys($values as xs:anyAtomicType*) as xs:string* {
  distinct-values(for $value in $values return if ($value castable as xs:double) then string(xs:double($value) + 0) else string($value))
};

(: The rows and their numbers, by the values that are their last member. :)
declare function local:mql-table($rows as array(*)*) as map(*) {
  map:merge(
    for $row at $number in $rows
    for $value in local:mql-join-keys($row(array:size($row)))
    group by $key := $value
    return map:entry($key, for-each-pair($number, $row, function($position, $each) { [$position, $each] }))
  )
};

declare function local:mql-lookup($table as map(*), $values as xs:anyAtomicType*) as array(*)* {
  for $entry in local:mql-join-keys($values) ! $table(.)
  group by $number := $entry(1)
  order by $number
  return head($entry)(2)
};

(: Repeating a step in a tree. :)
declare function local:mql-descend($state as array(*), $step as function(*)) as array(*)* {
  for $next in $step($state) return ($next, local:mql-descend($next, $step))
};

(: Repeating it where only the end of a path matters. :)
declare function local:mql-reach($states as array(*)*, $step as function(*), $seen as map(*), $found as array(*)) as array(*)* {
  if (empty($states)) then $found?*
  else
    let $new := local:mql-groups($states ! $step(.), (1, 2), ()) ! .(1)
    let $unseen := $new[not(map:contains($seen, concat(local:mql-key(.(1)), " ", .(2))) or map:contains($seen, local:mql-key(.(1))))]
    let $all := fold-left($unseen, $seen, function($map, $state) {
      map:put($map, concat(local:mql-key($state(1)), " ", $state(2)), true())
    })
    return local:mql-reach($unseen, $step, $all, array:append($found, $unseen))
};

declare variable $mql-most-paths as xs:integer := 50000 + 4 * count($documents/descendant::*/(. | @*));

(: Repeating it along each path by itself. :)
declare function local:mql-follow($states as array(*)*, $step as function(*), $left as xs:integer, $found as array(*)) as array(*)* {
  let $next := subsequence($states ! $step(.), 1, $left + 1)
  return
    if (empty($next)) then $found?*
    else if (count($next) gt $left) then
      local:mql-refuse("a repeated group has more paths than the limit of 50,000, and 4 for each element and attribute")
    else local:mql-follow($next, $step, $left - count($next), array:append($found, $next))
};

(: The keys of the nodes that a group has passed, or () if it returns to one. :)
declare function local:mql-passing($passed as map(*), $node as item()) as map(*)? {
  let $key := local:mql-key($node)
  return if (map:contains($passed, $key)) then () else map:put($passed, $key, true())
};

declare function local:mql-path-text($path as map(*), $more as function(*)) as xs:string {
  replace(string-join(
    for $step in $path?steps
    return
      if ($step instance of array(*)) then concat(".", local:mql-label($step), $more($step, ()))
      else concat("::", local:spell-context(local:mql-own($step)), $more($step, local:mql-own($step)))
  ), "^\.", "")
};

(: The oid of an edge's target, and the edge's inherited coverage. :)
declare function local:mql-step-details($step as item(), $own as xs:string?) as xs:string {
  let $is-entity := $step instance of array(*)
  let $above :=
    if ($is-entity) then local:mql-reached(local:mql-source($step(1)), $mql-inherited)
    else local:meet(local:mql-inherits([$step]), $own)
  let $oid := if ($is-entity) then local:mql-given-oid($step) ! concat("&amp;", .) else local:mql-oid($step)
  return concat("(", $oid ! concat(., " "), local:spell-context(local:meet($above, local:mql-coverage($step, $mql-covered))), ")")
};

declare function local:mql-number($value as xs:anyAtomicType) as xs:numeric? {
  if ($value instance of xs:numeric) then $value
  else if ($value castable as xs:decimal) then xs:decimal($value)
  else if ($value castable as xs:double) then local:mql-finite(xs:double($value))
  else ()
};

declare function local:mql-finite($number as xs:numeric?) as xs:numeric? {
  if (string($number) = ("INF", "-INF", "NaN")) then () else $number
};

(: -1, 0 or 1, or () if they cannot be compared. :)
declare function local:mql-order($one as xs:anyAtomicType, $other as xs:anyAtomicType) as xs:integer? {
  if ($one instance of xs:string and $other instance of xs:string) then compare($one, $other)
  else
    for $a in local:mql-number($one), $b in local:mql-number($other)
    return if ($a lt $b) then -1 else if ($a gt $b) then 1 else 0
};

declare function local:mql-no-number($values as xs:anyAtomicType*) as xs:anyAtomicType* {
  $values[empty(local:mql-number(.))][normalize-space() ne ""]
};

(: Those of the first that have another order as numbers, beside one of the second. :)
declare function local:mql-misordered($ones as xs:anyAtomicType*, $others as xs:anyAtomicType*) as xs:anyAtomicType* {
  for $one in $ones, $a in local:mql-number($one), $other in $others, $b in local:mql-number($other)
  return $one[local:mql-order($one, $other) ne local:mql-order($a, $b)]
};

(: Nodes of the documents are equal only to themselves. :)
declare function local:mql-identity($one as item(), $other as item()) as xs:integer* {
  if (local:mql-is-node($one) and local:mql-is-node($other)) then compare(local:mql-key($one), local:mql-key($other))
  else for $a in local:mql-values($one), $b in local:mql-values($other) return local:mql-order($a, $b)
};

declare function local:mql-is-node($item as item()) as xs:boolean {
  if ($item instance of map(*)) then map:contains($item, "from") or not(local:mql-target($item) instance of xs:anyAtomicType)
  else not($item instance of xs:anyAtomicType)
};

declare function local:mql-arithmetic($operator as xs:string, $ones as xs:numeric*, $others as xs:numeric*) as xs:numeric* {
  for $a in $ones, $b in $others
  return local:mql-finite(
    switch ($operator)
      case "+" return $a + $b
      case "-" return $a - $b
      case "*" return $a * $b
      case "/" return if ($b eq 0) then () else $a div $b
      default return if ($b eq 0) then () else $a mod $b
  )
};

(: An edge of a result is an array of its label, its target, and after holding the worlds in which it is reached. :)
declare function local:mql-combined($operator as xs:string, $left as array(*)*, $right as array(*)*, $are-contexts as xs:boolean) as array(*)* {
  for $edge at $number in ($left, $right)
  group by $key := local:mql-edge-key($edge, $are-contexts)
  let $is-left := head($number) le count($left), $is-right := $number[last()] gt count($left)
  order by head($number)
  return head($edge)[$operator eq "union" or $is-left and $is-right eq ($operator eq "intersect")]
};

declare function local:mql-holding($edges as array(*)*, $are-contexts as xs:boolean, $above as xs:string) as array(*)* {
  for $edge in $edges
  for $worlds in if ($are-contexts) then local:meet($above, $edge(1)[. ne "-"]) else $above
  let $value := $edge(2)
  return
    if (empty(local:meet($worlds, local:mql-coverage($value, $mql-covered)))) then ()
    else if ($value instance of map(*) and exists(local:mql-target($value)[. instance of map(*)])) then
      [$edge(1), map:put($value, "edges", local:mql-holding($value?edges, $value?is-entity, $worlds))]
    else [$edge(1), $value, $worlds]
};
