(: Contexts as text. base/contexts has the same in Python, and the two must agree. :)

(: The worlds of a specifier. Those of a pattern are its own. :)
declare function local:read-context($text as xs:string) as xs:string? {
  local:unite(
    for $clause in local:parse-context($text)
    return fold-left($clause?*, "", function($worlds, $condition) {
      let $dimension := $dimension-named($condition?name)
      return
        if (empty($dimension)) then local:refuse(concat("there is no dimension ", $condition?name))
        else local:meet($worlds, local:of-cuts(local:condition-cuts($condition, $dimension), $dimension))
    })
  )
};

(: An array of conditions for each clause. A span is an array of one value, or of the ends of a range. :)
declare function local:parse-context($text as xs:string) as array(*)* {
  let $tight := replace(normalize-space(local:with-plain-values($text)), " ?([\[\]{},|=!%]|\.\.) ?", "$1")
  let $inside := replace($tight, "^\[%?(.*)\]$", "$1")
  for $clause in if ($inside eq $tight) then "?" else if ($inside) then tokenize($inside, "\|")[. ne "-"] else ""
  return array {
    for $condition in tokenize(replace($clause, "(\}| ALL|=[^,]*),", "$1|"), "\|")
    let $parts := tokenize(
      replace($condition, "^([\i][\c]*)(!?=([^ \[\]{},=!]+)| (not )?in( ALL|\{([^ \[\]{}=!]*)\}))$", "$1|$2|$3$6"), "\|"
    )
    return
      if (count($parts) ne 3) then local:refuse(concat($text, " is no context. Write it like [lang=en]."))
      else map {
        "name": head($parts),
        "negated": matches($parts[2], "^(!| not )") ne ends-with($parts[2], " ALL"),
        "spans": tokenize($parts[3], ",") ! array { tokenize(., "\.\.") ! local:unquoted(.) }
      }
  }
};

(: A quoted value becomes its code points, so that it holds no punctuation. :)
declare function local:with-plain-values($text as xs:string) as xs:string {
  if (not(contains($text, '"'))) then $text
  else string-join(
    for $part in analyze-string($text, '"([^"\\]|\\.)*"')/*
    return
      if (local-name($part) eq "match") then concat('"', string-join(string-to-codepoints(parse-json($part)) ! string(.), "_"))
      else string($part)
  )
};

declare function local:unquoted($value as xs:string) as xs:string {
  if (starts-with($value, '"')) then codepoints-to-string(tokenize(substring($value, 2), "_") ! xs:integer(.)) else $value
};

declare function local:condition-cuts($condition as map(*), $dimension as map(*)) as xs:integer* {
  let $ranges := (
    for $span in $condition?spans[.(1) ne "" or exists(local:unit("", $dimension))]
    let $first := local:known-unit($span(1), $dimension)
    return
      if (array:size($span) eq 1) then [head($first), max(($first[2], head($first) + 1))]
      else if ($dimension?is-unordered) then local:refuse(concat("the values of ", $dimension?name, " have no order"))
      else [head($first), local:known-unit($span(2), $dimension)[2]]
  )[.(1) lt .(2)]
  let $cuts := local:merged($ranges ! .(1), $ranges ! .(2))
  return if ($condition?negated) then local:other-cuts($cuts, $dimension) else $cuts
};

declare function local:known-unit($value as xs:string, $dimension as map(*)) as xs:integer* {
  let $unit := local:unit($value, $dimension)
  return
    if (exists($unit)) then $unit
    else local:refuse(concat(local:spelled($value), " is no value of the dimension ", $dimension?name))
};

(: The number of a value, and the next. :)
declare function local:unit($value as xs:string, $dimension as map(*)) as xs:integer* {
  let $number :=
    if ($dimension?kind eq "listed") then $dimension?numbers(if ($dimension?is-language) then local:language-tag($value) else $value)
    else if ($dimension?kind eq "whole" and matches($value, "^-?[0-9]{1,15}$")) then xs:integer($value)
    else if ($dimension?kind eq "minutes" and matches($value, "^([01]?[0-9]|2[0-3]):[0-5][0-9]$")) then
      xs:integer(substring-before($value, ":")) * 60 + xs:integer(substring-after($value, ":"))
    else ()
  return
    if (exists($number)) then ($number, $number + 1)
    else if ($dimension?is-unordered) then ()
    else if ($value eq "start") then ($dimension?start, $dimension?start + 1)
    else if ($value eq "now") then ($dimension?end - 1, $dimension?end)
    else if ($dimension?kind eq "time") then local:time-unit($value)
    else ()
};

(: The canonical spelling: the paths of a decision tree that asks for the dimensions in their order. :)
declare function local:spell-context($worlds as xs:string?) as xs:string {
  if (empty($worlds)) then "[-]"
  else concat("[", string-join(local:paths(local:clauses($worlds), $all-dimensions) ! substring(., 2), " | "), "]")
};

(: A comma starts each condition. :)
declare function local:paths($clauses as xs:string*, $dimensions as map(*)*) as xs:string* {
  let $asked := $dimensions[some $clause in $clauses satisfies local:freed($clause, .) ne $clause]
  let $dimension := head($asked)
  return
    if (empty($clauses)) then ()
    else if ($clauses = $all-ranges) then ""
    else if (empty(tail($asked))) then local:spell-condition(local:cuts($clauses, $dimension), $dimension)
    else
      let $paths :=
        for $part in local:parts($clauses, $dimension)
        let $freed := distinct-values($clauses ! local:overlap(., $part) ! local:freed(., $dimension))
        let $below := local:paths($freed, tail($asked))
        group by $key := string-join($below ! concat(., "|"))
        let $cuts := local:cuts($part, $dimension)
        order by head($cuts)
        return subsequence($below, 1, count($below) idiv count($part)) ! concat(local:spell-condition($cuts, $dimension), .)
      return if (count($paths) le 1000) then $paths else local:refuse("a context would take more than 1,000 clauses to write")
};

(: All worlds, cut along one dimension wherever a clause begins or ends. :)
declare function local:parts($clauses as xs:string*, $dimension as map(*)) as xs:string* {
  if (empty($dimension?slot)) then local:cut-by-values($all-ranges, $clauses, $dimension?characters)
  else
    let $borders := sort(distinct-values(
      for $clause in ($all-ranges, $clauses)
      return (substring($clause, $dimension?slot, 17), substring($clause, $dimension?slot + 17, 17))
    ))
    return for-each-pair($borders, tail($borders), function($start, $end) {
      local:overwritten($all-ranges, $dimension?slot, concat($start, $end))
    })
};

(: A set with the unnamed value is spelled by what it lacks. :)
declare function local:spell-condition($cuts as xs:integer*, $dimension as map(*)) as xs:string {
  let $others := local:other-cuts($cuts, $dimension)
  let $is-negated := $dimension?is-unordered and head($dimension?values) eq "" and head($cuts) eq 0
  let $spans := local:in-pairs(if ($is-negated) then $others else $cuts, function($start, $end) {
    local:spans($start, $end, $dimension)
  })
  let $text := string-join($spans ! string-join(?* ! local:spelled(.), ".."), ",")
  return
    if (empty($others)) then ""
    else if (count($spans?*) eq 1) then concat(",", $dimension?name, if ($is-negated) then "!=" else "=", $text)
    else concat(",", $dimension?name, if ($is-negated) then " not in {" else " in {", $text, "}")
};

declare function local:spans($start as xs:integer, $end as xs:integer, $dimension as map(*)) as array(*)* {
  if ($dimension?kind eq "listed") then subsequence($dimension?values, $start + 1, $end - $start) ! [.]
  else
    let $is-time := $dimension?kind eq "time"
    let $length := if ($is-time and $start mod 86400000 eq 0) then 86400000 else 1
    return array {
      local:value-text($start, $dimension),
      if ($end - $start eq $length) then ()
      else if ($is-time and $end le 9000000000000000) then local:instant-text(local:last-instant($end))
      else local:value-text($end - 1, $dimension)
    }
};

declare function local:value-text($number as xs:integer, $dimension as map(*)) as xs:string {
  if (abs($number) eq 9000000000000000) then (if ($number lt 0) then "start" else "now")
  else if ($dimension?kind eq "time") then local:instant-text($number)
  else if ($dimension?kind eq "whole") then string($number)
  else concat(format-integer($number idiv 60, "00"), ":", format-integer($number mod 60, "00"))
};

declare function local:spelled($value as xs:string) as xs:string {
  if ($value and not(matches($value, '[\s\p{Z}&#x85;\[\]{},|=!"]|\.\.|^\.|\.$'))) then $value
  else
    let $escaped := replace(replace(replace(replace($value, '["\\]', "\\$0"), "\n", "\\n"), "\r", "\\r"), "\t", "\\t")
    return concat('"', $escaped, '"')
};

(: Where a year, month or day starts, and where the next one does, in milliseconds. For a date with a time, that twice. :)
declare function local:time-unit($text as xs:string) as xs:integer* {
  if (string-length($text) eq 10 and $text gt "1" and $text castable as xs:date) then
    let $start := days-from-duration(xs:date(concat($text, "Z")) - xs:date("1970-01-01Z")) * 86400000
    return ($start, $start + 86400000)
  else local:any-time-unit($text)
};

declare function local:any-time-unit($text as xs:string) as xs:integer* {
  let $fields := tokenize(replace(
    normalize-space(translate($text, "|", "?")),
    "^(-?[0-9]{4,5})(?:-([0-9]{2})(?:-([0-9]{2})(?:[T ]([0-9]{2}:[0-9]{2})(:[0-9]{2}(?:\.[0-9]+)?)?)?)?)?(Z|[+\-][0-9]{2}:[0-9]{2})?$",
    "$1|$2|$3|$4|$5|$6"
  ), "\|")
  return if (count($fields) ne 6) then () else
    (: The calendar repeats every 400 years, so engines need not agree on years before the first. :)
    let $cycles := (xs:integer($fields[1]) + 400000) idiv 400 - 1005
    let $near := concat(
      xs:integer($fields[1]) - $cycles * 400, "-", substring(concat($fields[2], "01"), 1, 2), "-",
      substring(concat($fields[3], "01"), 1, 2), "T", substring(concat($fields[4], "00:00"), 1, 5),
      if ($fields[5]) then substring($fields[5], 1, 7) else ":00", if ($fields[6]) then $fields[6] else "Z"
    )
    for $start in $near[. castable as xs:dateTime] ! xs:dateTime(.)
    let $end :=
      if ($fields[4]) then $start
      else if ($fields[3]) then $start + xs:dayTimeDuration("P1D")
      else $start + xs:yearMonthDuration(if ($fields[2]) then "P1M" else "P1Y")
    for $instant in ($start, $end)
    let $since := $instant - xs:dateTime("1970-01-01T00:00:00Z")
    return xs:integer(round($since div xs:dayTimeDuration("PT0.001S"))) + $cycles * 12622780800000
};

(: The day, with the time unless it is midnight. :)
declare function local:instant-text($instant as xs:integer) as xs:string {
  let $cycles := ($instant + 12622780800000000) idiv 12622780800000 - 1000
  let $since := xs:dayTimeDuration(concat("PT", ($instant - $cycles * 12622780800000) div 1000, "S"))
  let $near := string(xs:dateTime("1970-01-01T00:00:00Z") + $since)
  let $year := xs:integer(substring($near, 1, 4)) + $cycles * 400
  return concat(
    if ($year ge 1000) then $year else format-integer($year, "0000"),
    if ($instant mod 86400000 eq 0) then substring($near, 5, 6) else substring($near, 5)
  )
};

(: How the end of a period is written: as its last day, or as the instant that it excludes. :)
declare function local:last-instant($end as xs:integer) as xs:integer {
  if ($end mod 86400000 eq 0) then $end - 86400000 else $end
};

declare function local:is-context($text as xs:string) as xs:boolean {
  try { not(local:read-context($text) = "-") } catch * { false() }
};
