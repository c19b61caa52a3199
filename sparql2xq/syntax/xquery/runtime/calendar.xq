(: A dateTime, a date or a time: the name of its type, and its text as that of a dateTime. :)
declare function local:dated($term as item()?) as xs:string* {
  for $type in local:type-name($term)
  let $text := substring-after(local:tagged-atom($term), " ")
  where not(matches($text, "\s"))
  return
    switch ($type)
      case "dateTime" return ($type, $text)
      case "dateTimeStamp" return if (matches($text, "T.*[Z+\-]")) then ("dateTime", $text) else ()
      case "date" return ($type, replace($text, "^(-?\d+-\d\d-\d\d)", "$1T00:00:00"))
      case "time" return ($type, "1972-12-31T" || replace($text, "^24(:00:00(\.0+)?([Z+\-]|$))", "00$1"))
      default return ()
};

declare function local:dated-term($type as xs:string, $text as xs:string?) as xs:untypedAtomic? {
  if (empty($text)) then ()
  else if ($type eq "date") then xs:untypedAtomic("#date " || replace($text, "T[\d:.]+", ""))
  else if ($type eq "time") then xs:untypedAtomic("#time " || substring-after($text, "T"))
  else xs:untypedAtomic("#dateTime " || $text)
};

(: Engines differ on the year 0, on large years and on long fractions. The calendar repeats every 400 years, so they
   get a moment near the year 4000. This gives that moment, and the number of such cycles that the real one is later. :)
declare %Q{http://basex.org}inline(0) function local:in-cycle($text as xs:string) as xs:anyAtomicType* {
  try {
    let $rest := substring-after(substring($text, 2), "-")
    let $year := xs:integer(substring($text, 1, string-length($text) - string-length($rest) - 1))
    let $short := if (contains($rest, ".")) then replace($rest, "(\.\d{9})\d+", "$1") else $rest
    return
      if (matches($text, "^-?([1-9]\d?)?\d{4}-")) then
        (xs:dateTime(concat(4000 + $year mod 400, "-", $short)), $year idiv 400 - 10)
      else ()
  } catch * { () }
};

(: The text of a dateTime that is so much later. The months are added first. A cycle has 12622780800 seconds. :)
declare function local:later($text as xs:string, $months as xs:integer, $seconds as xs:decimal) as xs:string? {
  let $start := local:in-cycle($text)
  for $moment in head($start)
  let $end := string(
    $moment + xs:yearMonthDuration(local:span-text($months mod 4800, 0, "P0M"))
      + xs:dayTimeDuration(local:span-text(0, $seconds mod 12622780800, "PT0S"))
  )
  let $year := xs:integer(substring($end, 1, 4)) + 400 * ($start[2] + $months idiv 4800 + $seconds idiv 12622780800)
  return if (abs($year) lt 1000000) then format-number($year, "0000") || substring($end, 5) else ()
};

(: The seconds from a fixed moment to a dateTime. A missing zone is UTC.
   The text tells if there is one: BaseX 9 takes exists(timezone-from-dateTime($moment)) to be true. :)
declare function local:elapsed($text as xs:string) as xs:decimal? {
  let $start := local:in-cycle($text)
  for $moment in head($start)
  let $zoned := if (matches($text, "(Z|[+\-]\d\d:\d\d)$")) then $moment else xs:dateTime($moment || "Z")
  let $gap := $zoned - xs:dateTime("3000-01-01T00:00:00Z")
  return $start[2] * 12622780800 + local:exact-seconds($gap)
};

declare function local:exact-seconds($duration as xs:duration) as xs:decimal {
  days-from-duration($duration) * 86400 + hours-from-duration($duration) * 3600
    + minutes-from-duration($duration) * 60 + seconds-from-duration($duration)
};

(: The months and the seconds of a duration. Long ones are read here, since each engine has its own limits. :)
declare function local:span($term as item()?) as xs:decimal* {
  let $tagged := local:tagged-atom($term)
  let $form := "^#(?:d|dayTimeD|yearMonthD)uration -?P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?"
    || "(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:(\.\d{1,9})\d*)?S)?)?$"
  let $faults := "[PT]$|[^ -~]|[A-Z]\d{15}|^#dayTimeDuration [^T]*[YM]|^#yearMonthDuration .*[DT]"
  return
    if (not(contains($tagged, "uration "))) then ()
    else if (string-length(substring-after($tagged, " ")) le 8 and not(contains($tagged, "."))) then
      typeswitch (local:value($term))
        case $short as xs:duration return (local:months($short), local:exact-seconds($short))
        default return ()
    else if (not(matches($tagged, $form)) or matches($tagged, $faults)) then ()
    else
      let $sign := if (contains($tagged, "-")) then -1 else 1
      let $n := tokenize(replace($tagged, $form, "0$1 0$2 0$3 0$4 0$5 0$6$7"), " ") ! ($sign * xs:decimal(.))
      let $months := $n[1] * 12.0 + $n[2], $seconds := $n[3] * 86400.0 + $n[4] * 3600.0 + $n[5] * 60.0 + $n[6]
      return if (local:is-span($months, $seconds)) then (xs:integer($months), $seconds) else ()
};

(: No duration has parts of both signs. The limits are beyond the gap between any two dates. :)
declare function local:is-span($months as xs:decimal, $seconds as xs:decimal) as xs:boolean {
  abs($months) lt 100000000 and abs($seconds) lt 100000000000000
    and not($months lt 0 and $seconds gt 0) and not($months gt 0 and $seconds lt 0)
};

declare function local:span-text($months as xs:decimal, $seconds as xs:decimal, $zero as xs:string) as xs:string {
  if ($months eq 0 and $seconds eq 0) then
    $zero
  else
    let $m := abs($months), $s := abs($seconds)
    let $part := function($count, $unit) { if ($count eq 0) then "" else $count || $unit }
    let $time := $part($s mod 86400 idiv 3600, "H") || $part($s mod 3600 idiv 60, "M") || $part($s mod 60, "S")
    return
      concat(
        if ($months lt 0 or $seconds lt 0) then "-P" else "P",
        $part($m idiv 12, "Y"), $part($m mod 12, "M"), $part($s idiv 86400, "D"), if ($time) then "T" else "", $time
      )
};

declare function local:span-term(
  $type as xs:string, $months as xs:decimal, $seconds as xs:decimal
) as xs:untypedAtomic? {
  let $zero := if ($type eq "yearMonthDuration") then "P0M" else "PT0S"
  where local:is-span($months, $seconds)
  return xs:untypedAtomic(concat("#", $type, " ", local:span-text($months, $seconds, $zero)))
};

(: + if the sign is 1, and - if it is -1, on dates, times and durations. :)
declare function local:add-times($a as item()?, $b as item()?, $sign as xs:integer) as xs:untypedAtomic? {
  let $from := local:dated($a), $by := local:span($b)
  return
    if (empty($by)) then
      let $to := local:dated($b)
      return
        if (empty($to)) then ()
        else if ($sign eq 1) then (if (empty($from)) then local:add-times($b, $a, 1) else ())
        else if ($from[1] eq $to[1]) then
          (local:elapsed($from[2]) - local:elapsed($to[2])) ! local:span-term("dayTimeDuration", 0, .)
        else ()
    else if (empty($from)) then
      let $own := local:span($a)
      let $type := if (local:type-name($a) eq local:type-name($b)) then local:type-name($a) else "duration"
      return if (empty($own)) then () else local:span-term($type, $own[1] + $sign * $by[1], $own[2] + $sign * $by[2])
    else if ($from[1] eq "time" and $by[1] ne 0) then ()
    else local:dated-term($from[1], local:later($from[2], xs:integer($sign * $by[1]), $sign * $by[2]))
};

(: A duration times a number, or divided by one. Months are rounded to whole ones, and seconds to nine places. :)
declare %Q{http://basex.org}inline(0) function local:scale-span(
  $term as item()?, $number as xs:numeric?, $divides as xs:boolean
) as xs:untypedAtomic? {
  try {
    let $span := local:span($term), $by := local:as-decimal(xs:decimal($number))
    return
      if (empty($span) or empty($by)) then ()
      else if ($divides) then
        local:span-term(local:type-name($term), round($span[1] div $by), round($span[2] div $by, 9))
      else local:span-term(local:type-name($term), round($span[1] * $by), round($span[2] * $by, 9))
  } catch * { () }
};

(: How often one duration goes into another. A month has no number of days. :)
declare function local:divide-spans($a as item()?, $b as item()?) as xs:decimal? {
  let $x := local:span($a), $y := local:span($b)
  return
    if ($x[1] eq 0 and $y[1] eq 0) then local:divide($x[2], $y[2])
    else if ($x[2] eq 0 and $y[2] eq 0) then local:divide($x[1], $y[1])
    else ()
};

(: ADJUST. The zone is a duration, or "" for none. :)
declare function local:adjust($term as item()?, $zone as item()?) as xs:untypedAtomic? {
  let $from := local:dated($term), $offset := local:span($zone), $removes := local:string-value($zone) = ""
  let $is-zone := $offset[1] eq 0 and $offset[2] mod 60 eq 0 and abs($offset[2]) le 50400
  return
    if (empty($from) or not($removes or $is-zone)) then ()
    else
      let $clock := replace($from[2], "(Z|[+\-]\d\d:\d\d)$", "")
      for $to-utc in local:elapsed($from[2]) - local:elapsed($clock)
      let $shift := if ($removes or $clock eq $from[2]) then 0 else $to-utc + $offset[2]
      let $suffix := if ($removes) then "" else local:zone-text($offset[2] idiv 60)
      return local:dated-term($from[1], local:later($clock, 0, $shift) ! concat(., $suffix))
};

declare function local:zone-text($minutes as xs:integer) as xs:string {
  if ($minutes eq 0) then "Z"
  else
    concat(
      if ($minutes lt 0) then "-" else "+",
      format-number(abs($minutes) idiv 60, "00"), ":", format-number(abs($minutes) mod 60, "00")
    )
};
