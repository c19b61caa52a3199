(: The algebra of contexts. A set of worlds is one string, the empty set is (), and "" is all worlds.
   Any other is clauses with "|" between them. A clause has the start and the end of a range for each ordered dimension,
   in 17 digits each, and then one character for each listed value that it rules out. :)

(: The clause of all worlds. :)
declare variable $all-ranges as xs:string :=
  string-join($all-dimensions[exists(?slot)] ! concat(local:digits(?start), local:digits(?end)));

declare variable $ranges-width as xs:integer := string-length($all-ranges);

(: The characters of each listed dimension, between commas. :)
declare variable $all-values as xs:string := concat(",", string-join($all-dimensions?characters ! concat(., ",")));

(: For a value's code point, the characters of its whole dimension. :)
declare variable $fellow-values as map(*) := map:merge(
  for $characters in $all-dimensions?characters
  return string-to-codepoints($characters) ! map:entry(., $characters)
);

declare function local:characters($text as xs:string) as xs:string* {
  string-to-codepoints($text) ! codepoints-to-string(.)
};

(: These sort as the numbers do. :)
declare function local:digits($number as xs:integer) as xs:string {
  string($number + 20000000000000000)
};

declare function local:of-digits($text as xs:string, $at as xs:integer) as xs:integer {
  xs:integer(substring($text, $at, 17)) - 20000000000000000
};

declare function local:overwritten($text as xs:string, $at as xs:integer, $part as xs:string) as xs:string {
  concat(substring($text, 1, $at - 1), $part, substring($text, $at + string-length($part)))
};

declare function local:clauses($worlds as xs:string?) as xs:string* {
  if ($worlds eq "") then $all-ranges else if (contains($worlds, "|")) then tokenize($worlds, "\|") else $worlds
};

declare function local:of-clauses($clauses as xs:string*) as xs:string? {
  if (empty($clauses)) then () else if ($clauses = $all-ranges) then "" else string-join($clauses, "|")
};

(: Intersection. :)
declare function local:meet($one as xs:string?, $other as xs:string?) as xs:string? {
  if (empty($one) or empty($other)) then ()
  else if ($is-one-range and string-length($one) eq 34 and string-length($other) eq 34) then local:common-range($one, $other)
  else if ($one eq "") then $other
  else if ($other eq "" or $one eq $other) then $one
  else if (contains($one, "|") or contains($other, "|")) then
    local:of-clauses(local:not-too-many(distinct-values(
      let $others := tokenize($other, "\|")
      for $clause in tokenize($one, "\|")
      return $others ! local:overlap($clause, .)
    )))
  else local:overlap($one, $other)
};

(: The intersection of two clauses. What the other rules out besides comes last, so it is the one itself if it is within
   the other. :)
declare function local:overlap($one as xs:string, $other as xs:string) as xs:string? {
  if ($ranges-width eq 0) then local:common-values($one, $other)
  else if ($is-one-range) then local:common-range($one, $other)
  else
    let $ranges := string-join(
      for $slot in 0 to $ranges-width idiv 34 - 1
      return local:common-range(substring($one, $slot * 34 + 1, 34), substring($other, $slot * 34 + 1, 34))
    )
    return
      if (string-length($ranges) lt $ranges-width) then ()
      else local:common-values(substring($one, $ranges-width + 1), substring($other, $ranges-width + 1)) ! concat($ranges, .)
};

declare variable $is-one-range as xs:boolean := $all-values eq "," and $ranges-width eq 34;

(: With few values to add, only their own dimensions are looked at. :)
declare function local:common-values($one as xs:string, $other as xs:string) as xs:string? {
  let $more := translate($other, $one, "")
  let $both := concat($one, $more)
  return
    if (string-length($more) gt 3) then (if (contains(translate($all-values, $both, ""), ",,")) then () else $both)
    else if (some $value in string-to-codepoints($more) satisfies translate($fellow-values($value), $both, "") eq "") then ()
    else $both
};

declare function local:common-range($one as xs:string, $other as xs:string) as xs:string? {
  if ($other lt $one) then local:common-range($other, $one)
  else
    let $end := substring($one, 18)
    return
      if ($end lt $other) then ()
      else if ($end ge substring($other, 18)) then $other
      else concat(substring($other, 1, 17), $end)
};

(: Union. It merges the clauses that differ only in their last listed dimension, or in their last range. :)
declare function local:unite($sets as xs:string*) as xs:string? {
  if (empty(tail($sets))) then $sets
  else if ($sets = "") then ""
  else local:of-clauses(local:merged-ranges(local:merged-values(distinct-values($sets ! local:clauses(.)))))
};

declare function local:merged-values($clauses as xs:string*) as xs:string* {
  if ($all-values eq "," or empty(tail($clauses))) then $clauses
  else
    for $clause in $clauses
    let $values := string($fellow-values(string-to-codepoints($clause)[last()]))
    group by $key := concat(substring($values, 1, 1), " ", translate($clause, $values, ""))
    return fold-left(tail($clause), head($clause), function($both, $next) { translate($both, translate($both, $next, ""), "") })
};

declare function local:merged-ranges($clauses as xs:string*) as xs:string* {
  if ($ranges-width eq 0 or empty(tail($clauses))) then $clauses
  else
    for $clause in $clauses
    group by $key := concat(substring($clause, 1, $ranges-width - 34), substring($clause, $ranges-width + 1))
    return local:in-pairs(
      local:merged($clause ! substring(., $ranges-width - 33, 17), $clause ! substring(., $ranges-width - 16, 17)),
      function($start, $end) { local:overwritten(head($clause), $ranges-width - 33, concat($start, $end)) }
    )
};

(: The starts and ends, in turn, of the longest unbroken ranges. None of those given may be empty. :)
declare function local:merged($starts as xs:anyAtomicType*, $ends as xs:anyAtomicType*) as xs:anyAtomicType* {
  let $rising := sort($starts)
  let $falling := sort($ends)
  return (
    head($rising),
    for-each-pair($falling, tail($rising), function($end, $next) { if ($end lt $next) then ($end, $next) else () }),
    $falling[last()]
  )
};

declare function local:in-pairs($cuts as item()*, $function as function(*)) as item()* {
  for-each-pair($cuts[position() mod 2 eq 1], $cuts[position() mod 2 eq 0], $function)
};

(: Difference: the worlds of one that are in none of the others. :)
declare function local:without($one as xs:string?, $others as xs:string*) as xs:string? {
  if (empty($others)) then $one
  else if ($others = "" or $others = $one) then ()
  else
    let $clauses := if (count($others) gt 8) then local:clauses(local:unite($others)) else $others ! local:clauses(.)
    return local:of-clauses(local:not-too-many(local:clauses($one) ! local:outside(., $clauses)))
};

declare function local:outside($cell as xs:string, $clauses as xs:string*) as xs:string* {
  let $within := $clauses ! local:overlap($cell, .)
  return
    if (empty($within)) then $cell
    else if ($within = $cell) then ()
    else local:not-too-many(local:cut($cell, $within)[not(. = $within)] ! local:outside(., $within))
};

(: The clause in two or more parts, along a border of one of the smaller clauses within it. :)
declare function local:cut($cell as xs:string, $within as xs:string*) as xs:string* {
  let $middle := subsequence($within, count($within) idiv 2 + 1, 1)
  let $values := string-to-codepoints(substring($middle, string-length($cell) + 1, 1)) ! $fellow-values(.)
  return
    if ($values and count($within) gt 8) then local:cut-by-values($cell, $within, $values)
    else if (exists($values)) then
      let $inside := translate($values, $middle, "")
      return (concat($cell, translate($values, concat($cell, $inside), "")), concat($cell, $inside))
    else
      let $bound := head((0 to $ranges-width idiv 17 - 1)[substring($middle, . * 17 + 1, 17) ne substring($cell, . * 17 + 1, 17)])
      let $border := substring($middle, $bound * 17 + 1, 17)
      let $at := $bound idiv 2 * 34 + 1
      return (local:overwritten($cell, $at + 17, $border), local:overwritten($cell, $at, $border))
};

(: Values stay together if the same clauses allow them. :)
declare function local:cut-by-values($cell as xs:string, $clauses as xs:string*, $values as xs:string) as xs:string* {
  for $value in local:characters(translate($values, $cell, ""))
  group by $key := string-join($clauses ! (if (contains(., $value)) then "0" else "1"))
  return local:overlap($cell, concat($all-ranges, translate($values, string-join($value), "")))
};

(: Cuts some worlds into cells, each of which is inside or outside each of the sets. It gives an array for each: the
   cell, and the positions of the sets that it is in. With $most, only the first so many of these matter. :)
declare function local:cells($worlds as xs:string?, $sets as xs:string*, $most as xs:integer?) as array(*)* {
  let $rows :=
    for $set at $position in $sets
    for $clause in local:clauses($set)
    group by $key := $clause
    order by min($position)
    return [$key, $position, min($position)]
  return
    if ($worlds eq "") then local:cells-of($all-ranges, $rows, (), $most)
    else local:not-too-many(local:disjoint(local:clauses($worlds)) ! local:cells-of(., $rows, (), $most))
};

declare function local:disjoint($clauses as xs:string*) as xs:string* {
  for $clause at $position in $clauses return local:outside($clause, subsequence($clauses, 1, $position - 1))
};

declare function local:cells-of(
  $cell as xs:string, $rows as array(*)*, $above as xs:integer*, $most as xs:integer?
) as array(*)* {
  let $within := for $row in $rows return local:overlap($cell, $row(1)) ! [., $row(2), $row(3)]
  let $all := ($above, for $row in $within return if ($row(1) eq $cell) then $row(2) else ())
  let $inside := if (exists($most)) then subsequence(sort(distinct-values($all)), 1, $most) else $all
  let $last := if (count($inside) eq $most) then $inside[last()] else ()
  let $open := $within[.(1) ne $cell][not(.(3) ge $last)]
  return
    if (empty($open)) then [local:of-clauses($cell), distinct-values($inside)]
    else local:not-too-many(local:cut($cell, $open ! .(1)) ! local:cells-of(., $open, $inside, $most))
};

declare function local:not-too-many($parts as item()*) as item()* {
  if (count($parts) le 50000) then $parts
  else local:refuse("the worlds fall into more than 50,000 parts that differ. Narrow them with sx:this sx:in.")
};

declare function local:refuse($cause as xs:string) {
  error(QName("urn:sparql2xq:error", "contexts"), concat("contexts refused: ", $cause))
};

(: The worlds that agree with one of these in the named dimensions. :)
declare function local:project($worlds as xs:string?, $names as xs:string*) as xs:string? {
  local:unite(
    for $clause in local:clauses($worlds)
    return local:of-clauses(fold-left($all-dimensions[not(?name = $names)], $clause, local:freed#2))
  )
};

declare function local:freed($clause as xs:string, $dimension as map(*)) as xs:string {
  if (empty($dimension?slot)) then translate($clause, $dimension?characters, "")
  else local:overwritten($clause, $dimension?slot, substring($all-ranges, $dimension?slot, 34))
};

(: The numbers of the values that a dimension has in some clause, as the starts and ends of ranges. :)
declare function local:cuts($clauses as xs:string*, $dimension as map(*)) as xs:integer* {
  if (exists($dimension?slot)) then
    local:merged($clauses ! local:of-digits(., $dimension?slot), $clauses ! local:of-digits(., $dimension?slot + 17))
  else
    let $first := local:value-numbers(substring($dimension?characters, 1, 1))
    let $starts := distinct-values($clauses ! local:value-numbers(translate($dimension?characters, ., ""))) ! (. - $first)
    return local:merged($starts, $starts ! (. + 1))
};

(: The characters of values are consecutive, but for a leap over the surrogates. :)
declare function local:value-numbers($characters as xs:string) as xs:integer* {
  string-to-codepoints($characters) ! (if (. lt 55296) then . else . - 10240)
};

(: The reverse: the worlds in which the dimension has one of these values. :)
declare function local:of-cuts($cuts as xs:integer*, $dimension as map(*)) as xs:string? {
  local:of-clauses(
    if (empty($cuts)) then ()
    else if (exists($dimension?slot)) then
      local:in-pairs($cuts, function($start, $end) {
        local:overwritten($all-ranges, $dimension?slot, concat(local:digits($start), local:digits($end)))
      })
    else
      concat($all-ranges, string-join(local:in-pairs(
        (0, $cuts, $dimension?end), function($start, $end) { substring($dimension?characters, $start + 1, $end - $start) }
      )))
  )
};

declare function local:other-cuts($cuts as xs:integer*, $dimension as map(*)) as xs:integer* {
  local:in-pairs(
    ($dimension?start, $cuts, $dimension?end), function($start, $end) { if ($start lt $end) then ($start, $end) else () }
  )
};
