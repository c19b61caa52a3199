(: Hashes text to a number below the prime 2147483579, modulo which cubing is a permutation. :)
declare function local:scramble($text as xs:string, $salt as xs:integer) as xs:integer {
  fold-left((string-to-codepoints($text), 1, 2), $salt, function($hash as xs:integer, $code as xs:integer) {
    let $sum := $hash + $code
    return $sum * $sum mod 2147483579 * $sum mod 2147483579
  })
};

(: These differ from run to run. Seeding fn:random-number-generator for each row would give nearly equal numbers. :)
declare variable $random-salts :=
  for $lane in 1 to 5
  return local:scramble(string(current-dateTime()), xs:integer(random-number-generator()?number * 2e9) + $lane);

declare function local:random($seed as xs:string) as xs:double {
  local:scramble($seed, $random-salts[1]) div 2147483579e0
};

declare function local:uuid($seed as xs:string) as xs:string {
  let $words := $random-salts ! local:scramble($seed, .)
  let $digits := string-join($words ! local:hex(., 7))
  return string-join((
    substring($digits, 1, 8),
    substring($digits, 9, 4),
    "4" || substring($digits, 13, 3),
    local:hex(8 + $words[5] idiv 65536 mod 4, 1) || substring($digits, 16, 3),
    substring($digits, 19, 12)
  ), "-")
};

(: The last $width hexadecimal digits of a number. :)
declare function local:hex($number as xs:integer, $width as xs:integer) as xs:string {
  codepoints-to-string(
    for $unit in subsequence((268435456, 16777216, 1048576, 65536, 4096, 256, 16, 1), 9 - $width)
    let $digit := $number idiv $unit mod 16
    return $digit + (if ($digit lt 10) then 48 else 87)
  )
};

(: A blank node whose label has only letters, digits and underscores, and differs for different names. :)
declare function local:named-blank($solution as xs:string, $name as xs:string) as xs:untypedAtomic {
  xs:untypedAtomic(string-join(("_n" || $solution, string-to-codepoints($name) ! string()), "_"))
};
