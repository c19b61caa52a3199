(: XQuery has no bit operations. Words of 32 bits are integers, and all their logic is built on this table. :)
declare variable $byte-xor as xs:integer+ :=
  fold-left((1, 2, 4, 8, 16, 32, 64, 128), 0, function($table as xs:integer+, $size as xs:integer) {
    for $top in (0, 1), $row in 0 to $size - 1
    let $cells := subsequence($table, $row * $size + 1, $size)
    return ($cells ! (. + $top * $size), $cells ! (. + (1 - $top) * $size))
  });

declare function local:xor($a as xs:integer, $b as xs:integer) as xs:integer {
  $byte-xor[$a mod 256 * 256 + $b mod 256 + 1]
  + $byte-xor[$a idiv 256 mod 256 * 256 + $b idiv 256 mod 256 + 1] * 256
  + $byte-xor[$a idiv 65536 mod 256 * 256 + $b idiv 65536 mod 256 + 1] * 65536
  + $byte-xor[$a idiv 16777216 * 256 + $b idiv 16777216 + 1] * 16777216
};

declare function local:xor3($a as xs:integer, $b as xs:integer, $c as xs:integer) as xs:integer {
  local:xor(local:xor($a, $b), $c)
};

(: The bits of $b where $a has a one, and those of $c elsewhere. :)
declare function local:choose-bits($a as xs:integer, $b as xs:integer, $c as xs:integer) as xs:integer {
  ($b + $c - local:xor($a, $b) + local:xor($a, $c)) idiv 2
};

(: The bits that at least two of the words have: the carries of their sum. :)
declare function local:majority-bits($a as xs:integer, $b as xs:integer, $c as xs:integer) as xs:integer {
  ($a + $b + $c - local:xor(local:xor($a, $b), $c)) idiv 2
};

(: Rotates a word to the left by the number of bits whose power of two is $factor. :)
declare function local:rotate-left($word as xs:integer, $factor as xs:integer) as xs:integer {
  let $shifted := $word * $factor
  return $shifted mod 4294967296 + $shifted idiv 4294967296
};

declare function local:swap-bytes($word as xs:integer) as xs:integer {
  $word mod 256 * 16777216 + $word idiv 256 mod 256 * 65536 + $word idiv 65536 mod 256 * 256 + $word idiv 16777216
};

declare function local:add-words($a as xs:integer+, $b as xs:integer+) as xs:integer+ {
  for $word at $index in $a return ($word + $b[$index]) mod 4294967296
};

declare function local:utf-8($text as xs:string) as xs:integer* {
  for $code in string-to-codepoints($text)
  return
    if ($code lt 128) then $code
    else if ($code lt 2048) then (192 + $code idiv 64, 128 + $code mod 64)
    else if ($code lt 65536) then (224 + $code idiv 4096, 128 + $code idiv 64 mod 64, 128 + $code mod 64)
    else (240 + $code idiv 262144, 128 + $code idiv 4096 mod 64, 128 + $code idiv 64 mod 64, 128 + $code mod 64)
};

(: The text as big-endian words, padded to whole blocks of $size words. The last two hold its length in bits. :)
declare function local:padded-words($text as xs:string, $size as xs:integer) as xs:integer+ {
  let $bytes := (local:utf-8($text), 128, 0, 0, 0)
  let $count := count($bytes) idiv 4
  let $bits := (count($bytes) - 4) * 8
  let $total := ($count + $size idiv 8 + $size - 1) idiv $size * $size
  return (
    for $end in (1 to $count) ! (. * 4)
    return $bytes[$end - 3] * 16777216 + $bytes[$end - 2] * 65536 + $bytes[$end - 1] * 256 + $bytes[$end],
    ($count + 3 to $total) ! 0,
    $bits idiv 4294967296,
    $bits mod 4294967296
  )
};

(: Folds the blocks of $size words into the state. :)
declare function local:digest(
  $words as xs:integer+, $size as xs:integer, $start as xs:integer+, $compress as function(*)
) as xs:integer+ {
  fold-left(0 to count($words) idiv $size - 1, $start, function($state as xs:integer+, $block as xs:integer) {
    $compress($state, subsequence($words, $block * $size + 1, $size))
  })
};

declare function local:hex-words($words as xs:integer+) as xs:string {
  string-join($words ! local:hex(., 8))
};
