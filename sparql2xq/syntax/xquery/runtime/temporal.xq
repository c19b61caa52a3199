(: The moment at which a date or time starts. Missing fields are filled as XPath does, and a missing zone is UTC. :)
declare function local:instant($term as xs:untypedAtomic?) as xs:dateTime? {
  try {
    (: The commonest forms, a date or a dateTime with no zone and no fraction, are known by their length. :)
    if (string-length($term) eq 16 and starts-with($term, "#date ")) then
      xs:dateTime(substring($term, 7) || "T00:00:00Z")
    else if (string-length($term) eq 29 and starts-with($term, "#dateTime ")) then
      xs:dateTime(substring($term, 11) || "Z")
    else
      let $start :=
        if (starts-with($term, "#dateTime ") and not(contains(substring($term, 11), " "))) then
          xs:dateTime(substring($term, 11))
        else
          local:start(local:value($term))
      return
        if (exists(timezone-from-dateTime($start))) then $start
        else adjust-dateTime-to-timezone($start, xs:dayTimeDuration("PT0S"))
  } catch * { () }
};

declare function local:start($value as xs:anyAtomicType?) as xs:dateTime? {
  let $fill := function($before, $after) {
    xs:dateTime($before || replace(string($value), "^-*(.+?)(Z|[+\-]\d\d:\d\d)?$", "$1" || $after || "T00:00:00$2"))
  }
  let $sign := "-"[starts-with(string($value), "-")]
  return
    typeswitch ($value)
      case $moment as xs:dateTime return $moment
      case $date as xs:date return xs:dateTime($date)
      case $time as xs:time return dateTime(xs:date("1972-12-31"), $time)
      case xs:gYear return $fill($sign, "-01-01")
      case xs:gYearMonth return $fill($sign, "-01")
      case xs:gMonth return $fill("1972-", "-01")
      case xs:gMonthDay return $fill("1972-", "")
      case xs:gDay return $fill("1972-12-", "")
      default return ()
};

(: The term, if it is a literal of one of these XSD types. :)
declare function local:of-type($term as item()?, $types as xs:string*) as xs:untypedAtomic? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return $tagged[local:type-name(.) = $types]
    default return ()
};

(: The zone of a date or time as it is written, or "" if it has none. :)
declare function local:zone($term as xs:untypedAtomic?) as xs:string? {
  if (exists(local:instant($term))) then replace($term, "^.+?(Z|[+\-]\d\d:\d\d)?$", "$1") else ()
};

declare function local:zone-offset($term as xs:untypedAtomic?) as xs:dayTimeDuration? {
  if (local:zone($term)) then timezone-from-dateTime(local:instant($term)) else ()
};

(: = on two dates or times of one type. :)
declare function local:equal-instants($a as xs:untypedAtomic, $b as xs:untypedAtomic) as xs:boolean? {
  if ($a eq $b) then
    true()
  else
    for $gap in local:instant($a) - local:instant($b)
    return
      if ($gap gt xs:dayTimeDuration("PT14H") or $gap lt xs:dayTimeDuration("-PT14H")) then false()
      (: The W3C tests leave it unknown whether a date without a zone is the same day as one with a zone. :)
      else if (starts-with($a, "#date ") and (local:zone($a) eq "") ne (local:zone($b) eq "")) then ()
      else $gap eq xs:dayTimeDuration("PT0S")
};

declare function local:months($duration as xs:duration) as xs:integer {
  years-from-duration($duration) * 12 + months-from-duration($duration)
};

declare function local:seconds($duration as xs:duration) as xs:decimal {
  xs:dayTimeDuration($duration) div xs:dayTimeDuration("PT1S")
};

(: XML Schema's partial order: the sign of the difference, if that is the same whatever the lengths of the months. :)
declare function local:compare-durations($a as xs:duration, $b as xs:duration) as xs:integer? {
  try {
    let $gaps :=
      if (local:months($a) eq local:months($b)) then
        local:seconds($a) - local:seconds($b)
      else
        for $day in ("1696-09-01Z", "1697-02-01Z", "1903-03-01Z", "1903-07-01Z") ! xs:date(.)
        let $months := ($day + xs:yearMonthDuration($a)) - ($day + xs:yearMonthDuration($b))
        return local:seconds($months) + local:seconds($a) - local:seconds($b)
    let $signs := distinct-values($gaps ! (if (. lt 0) then -1 else if (. gt 0) then 1 else 0))
    return if (count($signs) eq 1) then $signs else ()
  } catch * { () }
};
