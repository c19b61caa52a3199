(: The ways to write a date, each with the order of its year, month, day, hour, minute, second, fraction and zone:
   ISO 8601, HL7, mail, and mail with the month first. The compiler reads this table too, to check constants. :)
declare variable $date-forms := (
  function($text) { replace($text,
    "^(-\d{4,6}|\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?)?)?)?"
      || " ?([A-Z]*(?:[+\-][\d:]+)?)$",
    "$1|$2|$3|$4|$5|$6|$7|$8"
  ) },
  function($text) { replace($text,
    "^(\d{4})(\d\d)(?:(\d\d)(?:[T ]?(\d\d)(?:(\d\d)(?:(\d\d)(?:[.,](\d+))?)?)?)?)? ?([A-Z]*(?:[+\-][\d:]+)?)$",
    "$1|$2|$3|$4|$5|$6|$7|$8"
  ) },
  function($text) { replace($text,
    "^(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[., ]*)?(\d\d?)[ \-]([A-Z]+)\.?[ \-](\d{2,4})"
      || "(?:,? (\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?([A-Z]*(?:[+\-][\d:]+)?)(?: ?\(.*\))?$",
    "$3|$2|$1|$4|$5|$6|$7|$8"
  ) },
  function($text) { replace($text,
    "^(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[., ]+)?([A-Z]+)\.? (\d\d?),? (\d{4})"
      || "(?:,? (\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?([A-Z]*(?:[+\-][\d:]+)?)(?: ?\(.*\))?$",
    "$3|$1|$2|$4|$5|$6|$7|$8"
  ) }
);

declare variable $month-names := (
  "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE", "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"
);

(: The hours of the zones that RFC 822 names, and of common ones that have one meaning, as IST and BST have not. :)
declare variable $zone-names := map {
  "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8,
  "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MET": 1, "MEST": 2,
  "EET": 2, "EEST": 3, "HKT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13
};

(: A zone as XML Schema writes it. Hours alone need a time before them, or 2024-03-1 would have a zone. :)
declare function local:read-zone($zone as xs:string, $has-time as xs:boolean) as xs:string? {
  let $offset := replace($zone, "^(GMT|UTC?)([+\-])", "$2")
  return
    if ($zone eq "") then ""
    else if (map:contains($zone-names, $zone)) then local:zone-text($zone-names($zone) * 60)
    else if (matches($offset, "^[+\-]\d\d:?\d\d$")) then replace($offset, ":?(\d\d)$", ":$1")
    else if ($has-time and matches($offset, "^[+\-]\d\d?$")) then replace($offset || ":00", "^(.)(\d:)", "$10$2")
    else ()
};

(: The first instant of the time that a literal names, or the first one after it. Its last field tells its length. :)
declare function local:period($term as item()?, $after as xs:boolean) as xs:untypedAtomic? {
  let $literal := local:tagged-atom($term)[not(matches(., "^[<_]"))]
  let $written := upper-case(normalize-space(replace($literal, '^("|[^ ]+)', "")))
  for $text in $written[not(matches(., "[^ -{]|^\d\d-[A-Z]+-\d\d$"))]
  for $fields in fold-left(
    $date-forms, $text, function($done, $form) { if (contains($done, "|")) then $done else $form($done) }
  )[contains(., "|")]
  let $f := tokenize($fields, "\|")
  (: 1200-1300 is a range of years, and a gYear of six digits has no month. :)
  where if ($f[2]) then not(local:type-name($term) = "gYear" and matches($text, "^\d{5}"))
    else not(matches($f[8], "^-\d{4}$") and substring($f[8], 2) gt $f[1])
  (: Short years are read as RFC 2822 says. :)
  let $year :=
    if (string-length($f[1]) ge 4) then $f[1]
    else string(xs:integer($f[1]) + (if (string-length($f[1]) eq 2 and $f[1] lt "50") then 2000 else 1900))
  for $month in
    if (matches($f[2], "^[A-Z]{3}")) then (1 to 12)[starts-with(subsequence($month-names, ., 1), $f[2])] ! string(.)
    else $f[2]
  for $zone in local:read-zone($f[8], $f[4] ne "")
  let $two := function($field) { substring("00" || $field, string-length($field) + 1) }
  let $start := concat(
    $year, "-", if ($month) then $two($month) else "01", "-", if ($f[3]) then $two($f[3]) else "01",
    "T", $two($f[4]), ":", $two($f[5]), ":", $two($f[6]), if ($f[7]) then "." else "", $f[7], $zone
  )
  let $months := if (not($after) or $f[3]) then 0 else if ($month) then 1 else 12
  let $seconds :=
    if (not($after) or not($f[3])) then 0
    else if ($f[7]) then xs:decimal(substring("0.00000000", 1, string-length($f[7]) + 1) || "1")
    else if ($f[6]) then 1
    else if ($f[5]) then 60
    else if ($f[4]) then 3600
    else 86400
  return local:dated-term("dateTime", local:later($start, $months, $seconds))
};
