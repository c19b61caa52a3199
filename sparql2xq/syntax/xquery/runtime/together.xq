(: What SERVICE sx:together and the functions on contexts and periods need besides the algebra.
   A plan calls some of these by their names after a dot: .periods is local:periods. :)

declare function local:context-term($worlds as xs:string?) as xs:untypedAtomic {
  xs:untypedAtomic(concat("^urn:sparql2xq:fn#context ", local:spell-context($worlds)))
};

declare function local:literal-text($term as item()?) as xs:string? {
  local:tagged-atom($term)[not(matches(., "^[<_]"))] ! replace(., '^("|[^ ]+ )', "")
};

(: Its worlds, and for a pattern its dimensions. Nothing if it is no context of these dimensions. :)
declare function local:context-argument($text as xs:string?) as array(*)? {
  for $written in $text ! normalize-space(if (starts-with(normalize-space(.), "[")) then . else concat("[", ., "]"))
  return try { local:context-array($written) } catch * { () }
};

declare function local:context-array($text as xs:string) as array(*) {
  if (matches($text, "^\[ ?%")) then [local:read-context($text), local:parse-context($text)?*?name] else [local:read-context($text)]
};

(: A pattern sees the other context only in its own dimensions. :)
declare function local:on-contexts($one as array(*)?, $other as array(*)?, $function as function(*)) as item()? {
  for $a in $one
  for $b in $other
  return
    if (array:size($a) eq 1 and array:size($b) eq 1) then $function($a(1), $b(1))
    else if (array:size($b) eq 1) then $function($a(1), local:project($b(1), $a(2)))
    else if (array:size($a) eq 1) then $function(local:project($a(1), $b(2)), $b(1))
    else ()
};

(: Its start and its end, in milliseconds. Nothing if it is unreadable or empty. :)
declare function local:period-argument($text as xs:string?) as xs:integer* {
  let $ends := tokenize($text, "/") ! (if (matches(., "^-?[0-9]{1,3}$")) then format-integer(xs:integer(.), "0000") else .)
  let $first := if (head($ends) eq ".." and count($ends) eq 2) then -9000000000000000 else head($ends) ! local:time-unit(.)
  let $start := head($first)
  let $end :=
    if (count($ends) ne 2) then max((tail($first), $start + 1))
    else if ($ends[2] eq "..") then 9000000000000001
    else tail(local:time-unit($ends[2]))
  return if (count($ends) le 2 and $start lt $end) then ($start, $end) else ()
};

declare function local:on-periods($one as xs:integer*, $other as xs:integer*, $test as function(*)) as xs:boolean? {
  if (empty($one) or empty($other)) then () else $test($one[1], $one[2], $other[1], $other[2])
};

declare function local:days($period as xs:integer*) as xs:decimal? {
  for $length in ($period[2] - $period[1])[$period[1] gt -9000000000000000][$period[2] le 9000000000000000]
  return if ($length mod 86400000 eq 0) then $length idiv 86400000 else round($length div 86400000, 9)
};

(: The longest unbroken periods of some worlds, each as the digits of its start and its end. :)
declare function local:periods($worlds as xs:string) as xs:string* {
  if (empty($time-dimension) or $worlds eq "") then "1100000000000000029000000000000001"
  else if (not(contains($worlds, "|"))) then substring($worlds, $ranges-width - 33, 34)
  else
    let $clauses := local:clauses($worlds)
    return local:in-pairs(
      local:merged($clauses ! substring(., $ranges-width - 33, 17), $clauses ! substring(., $ranges-width - 16, 17)), concat#2
    )
};

(: The start of a period if $at is 1, or its end if $at is 18. Most are midnights of years with four digits, and the
   first twelve digits of a bound count hundreds of seconds. :)
declare function local:bound($period as xs:string, $at as xs:integer) as xs:untypedAtomic? {
  let $since := xs:integer(substring($period, $at, 12)) - 200000000000
  return
    if ($since mod 864 eq 0 and abs($since) lt 300000000 and substring($period, $at + 12, 5) eq "00000") then
      xs:untypedAtomic(concat("#date ", xs:date("1970-01-01") + xs:dayTimeDuration("P1D") * ($since idiv 864 - $at idiv 18)))
    else
      for $instant in local:of-digits($period, $at)[abs(.) lt 9000000000000000]
      let $text := local:instant-text(if ($at eq 1) then $instant else local:last-instant($instant))
      return xs:untypedAtomic(concat(if (ends-with($text, "Z")) then "#dateTime " else "#date ", $text))
};

declare function local:period-text($period as xs:string) as xs:string {
  string-join(for $at in (1, 18) return head((local:bound($period, $at) ! substring-after(., " "), "..")), "/")
};

declare variable $named-values as map(*) := map:merge(
  for $dimension in $all-dimensions[empty(?slot)]
  return for-each-pair(string-to-codepoints($dimension?characters), $dimension?values, function($point, $value) {
    if ($value eq "") then () else map:entry($point, $value)
  })
);

(: The named values that a dimension has in some worlds, or "" if there is no such dimension. :)
declare function local:values-in($worlds as xs:string, $name as xs:string) as xs:string* {
  let $dimension := $dimension-named($name)
  return
    if (empty($dimension)) then ""
    else if (empty($dimension?slot)) then
      let $allowed := local:clauses($worlds) ! string-to-codepoints(translate($dimension?characters, ., ""))
      return (if (contains($worlds, "|")) then distinct-values($allowed) else $allowed) ! $named-values(.)
    else local:in-pairs(local:cuts(local:clauses($worlds), $dimension), function($start, $end) {
      if ($end - $start le 50000) then ($start to $end - 1) ! local:value-text(., $dimension)
      else local:refuse(concat("a solution holds for too many values of ", $name, " for a row each. Use sx:context."))
    })
};

declare function local:with-value($worlds as xs:string, $name as xs:string, $value as xs:string) as xs:string? {
  let $dimension := $dimension-named($name)
  return if (empty($dimension)) then $worlds else local:meet($worlds, local:of-cuts(local:unit($value, $dimension), $dimension))
};

(: The worlds in which a test is true, or those in which it is false. :)
declare function local:side($truth as xs:boolean, $worlds as xs:string, $passing as xs:string?) as xs:string? {
  if ($truth) then local:meet($worlds, $passing) else local:without($worlds, $passing)
};

declare function local:if-named($value as xs:string) as xs:string? {
  $value[. ne ""]
};

(: The node that a term names, or that holds the item that it names. :)
declare function local:holder($term as item()?) as node()? {
  for $given in $term
  return head((local:piece($given), local:of-item($given, function($holder, $number, $token) { $holder })))
};

(: Some worlds, in parts throughout each of which a function of the XML has one value for a term. :)
declare function local:row-parts($term as item()?, $worlds as xs:string, $function as xs:string) as xs:string* {
  let $node := local:holder($term)
  let $there := $node ! local:meet($worlds, local:context(.))
  return
    if (empty($there)) then $worlds
    else (
      local:without($worlds, $there),
      if ($function eq "next") then
        ($node, local:markers($node)) ! local:next-parts(., local:meet($there, local:occupied(.)), ())
      else local:parts-by(local:read-by($node, $function), $there)
    )
};

declare function local:read-by($node as node(), $function as xs:string) as element()* {
  if ($function = ("text", "xml", "resolve")) then $node/descendant::*
  else if ($function = ("ownText", "attribute")) then $node/*[local:is-ours(.)]
  else ()
};

declare function local:parts-by($elements as element()*, $worlds as xs:string) as xs:string* {
  let $sets := distinct-values($elements ! local:element-context(.))[. ne ""][. ne $worlds]
  return if (empty($sets)) then $worlds else local:cells($worlds, $sets, ()) ! .(1)
};

declare function local:next-parts($node as node(), $worlds as xs:string?, $done as xs:string*) as xs:string* {
  let $next := $node/following-sibling::*[exists(local:occupied(.))][1]
  return
    if (empty($next) or empty($worlds)) then ($done, $worlds)
    else
      let $own := local:occupied($next)
      return local:next-parts($next, local:without($worlds, $own), ($done, local:meet($worlds, $own)))
};

(: The worlds in which an element that queries see stands at a place, as far as own contexts go. :)
declare function local:occupied($place as node()) as xs:string? {
  if (local:is-marker($place)) then $place[$moves(generate-id()) ! $element-shown(.)] ! local:own-context(.)
  else if (not($place instance of element())) then ""
  else if (local:is-ours($place) or not($element-shown($place))) then ()
  else fold-left(local:markers($place) ! local:own-context(.), local:own-context($place), local:without#2)
};

declare function local:is-in($element as element(), $cell as xs:string) as xs:boolean {
  if (local:is-marker($element) or $element-shown($element)) then exists(local:meet($cell, local:element-context($element)))
  else false()
};

declare function local:next-in($term as item()?, $cell as xs:string) as element()? {
  let $is-in := function($element) { local:is-in($element, $cell) }
  for $place in local:in-cell($term, $cell, "next") ! local:node(.) ! local:place(., $is-in)
  return $place/following-sibling::*[local:seen-at(., $is-in)][1] ! local:occupant(., $is-in)
};

(: The term, if it is there in one of those parts. If it has lost some of what the function reads, a copy without that. :)
declare function local:in-cell($term as item()?, $cell as xs:string, $function as xs:string) as item()? {
  let $node := local:holder($term)
  return
    if (empty($node)) then $term
    else if (empty(local:meet($cell, local:context($node)))) then ()
    else if (empty(local:piece($term)) or local:is-whole(local:read-by($node, $function), $cell)) then $term
    else local:reduced-to($node, $cell)
};

declare function local:is-whole($elements as element()*, $cell as xs:string) as xs:boolean {
  every $element in $elements satisfies local:is-in($element, $cell) and not(local:is-ours($element))
};

(: Each form that a node takes, as far as these elements in it go: an array of the node or a copy, and its worlds. :)
declare function local:variants($node as node(), $elements as element()*, $worlds as xs:string?) as array(*)* {
  for $there in local:meet($worlds, local:context($node))
  return
    if (empty($elements)) then [$node, $there]
    else
      for $cell in local:parts-by($elements, $there)
      return [if (local:is-whole($elements, $cell)) then $node else local:reduced-to($node, $cell), $cell]
};

declare function local:reduced-to($node as node(), $cell as xs:string) as node()? {
  local:reduced($node, function($element) { local:is-in($element, $cell) })
};

(: The elements with these local names, all in them, and the markers of their earlier places. :)
declare function local:named-below($nodes as node()*, $names as xs:string*) as element()* {
  if ($names = "*") then $nodes/descendant::*
  else $nodes/descendant::*[local-name() = $names]/(descendant-or-self::*, local:markers(.))
};

(: True, unless one of the elements that a mapping reads in a way that we cannot follow differs between worlds. :)
declare function local:steady($names as xs:string*, $what as xs:string) as xs:boolean {
  let $varying := head(local:named-below($documents, $names)[parent::*][not(local:own-context(.) = "")])
  return
    if (empty($varying)) then true()
    else local:refuse(concat("SERVICE sx:together does not support ", $what, ", since <", name($varying), "> differs between worlds"))
};

(: Of the entries [key, term, worlds, the term's key] of a link's targets, each in the worlds in which it has no rival. :)
declare function local:sole($entries as array(*)*) as array(*)* {
  if (empty(tail($entries))) then $entries
  else
    let $targets :=
      for $entry in $entries group by $id := $entry(4) return array:put(head($entry), 3, local:unite($entry ! .(3)))
    let $twice := fold-left($targets, [(), ()], function($seen, $target) {
      [local:unite(($seen(1), $target(3))), local:unite(($seen(2), local:meet($seen(1), $target(3))))]
    })(2)
    for $target in $targets
    return local:without($target(3), $twice) ! array:put($target, 3, .)
};

(: The near targets, and the far one in the worlds that have none of those. :)
declare function local:near-or-far($near as array(*)*, $far as array(*)*) as array(*)* {
  if (empty($near)) then $far
  else
    let $taken := local:unite($near ! .(3))
    return ($near, for $entry in $far return local:without($entry(3), $taken) ! array:put($entry, 3, .))
};

(: As local:reach, for arrays of a term and its worlds. A term is followed again only for the worlds that it gains. :)
declare function local:reach-in-worlds(
  $frontier as array(*)*, $found as map(*), $step as function(*), $key as function(*), $goes-on as xs:boolean
) as array(*)* {
  let $gains :=
    for $from in $frontier
    for $to in $step($from(1))
    for $worlds in local:meet($from(2), $to(2))
    group by $id := $key($to(1))
    return local:without(local:unite($worlds), $found($id)?2) ! [head($to)(1), ., $id]
  let $all := fold-left($gains, $found, function($map, $gain) {
    map:put($map, $gain(3), [$gain(1), local:unite(($map($gain(3))?2, $gain(2)))])
  })
  return if (empty($gains) or not($goes-on)) then $all?* else local:reach-in-worlds($gains, $all, $step, $key, true())
};

(: As local:saturate, for facts that end with their worlds and so many graphs. A fact is new in the worlds that it gains. :)
declare function local:saturate-in-worlds(
  $derived as array(*)*, $known as map(*), $step as function(*), $index-keys as function(*), $graphs as xs:integer
) as map(*) {
  local:saturate-in-worlds-from(xs:integer(sum($known?rounds)), $derived, $known, $step, $index-keys, $graphs)
};

declare function local:saturate-in-worlds-from(
  $round as xs:integer, $derived as array(*)*, $known as map(*), $step as function(*), $index-keys as function(*),
  $graphs as xs:integer
) as map(*) {
  let $new :=
    for $fact in $derived
    group by $id := $fact(1)
    let $last := array:size(head($fact)) - $graphs
    return local:without(local:unite($fact ! .($last)), $known($id) ! .($last)) ! array:put(head($fact), $last, .)
  return
    if (empty($new)) then map:put($known, "rounds", $round)
    else
      let $all := fold-left($new, $known, function($facts, $fact) {
        let $last := array:size($fact) - $graphs
        let $worlds := local:unite(($facts($fact(1)) ! .($last), $fact($last)))
        return local:with-fact($facts, array:put($fact, $last, $worlds), $index-keys($fact))
      })
      return local:saturate-in-worlds-from($round + 1, $step($new, $all), $all, $step, $index-keys, $graphs)
};
