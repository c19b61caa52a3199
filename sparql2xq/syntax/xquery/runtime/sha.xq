(: FIPS 180-4. Here `$x idiv 2^n + $x mod 2^n * 2^(32-n)` rotates a word n bits to the right. :)
declare function local:sha1($text as xs:string) as xs:string {
  let $start := (1732584193, 4023233417, 2562383102, 271733878, 3285377520)
  return local:hex-words(local:digest(local:padded-words($text, 16), 16, $start, function($h, $block) {
    local:add-words($h, local:sha1-rounds(local:sha1-schedule($block, 17), 1, $h[1], $h[2], $h[3], $h[4], $h[5]))
  }))
};

declare function local:sha1-schedule($w as xs:integer+, $next as xs:integer) as xs:integer+ {
  if ($next gt 80) then $w
  else
    (: No word depends on the two before it, so three can be added at once. :)
    let $words :=
      for $t in $next to $next + 2
      return local:rotate-left(local:xor(local:xor($w[$t - 3], $w[$t - 8]), local:xor($w[$t - 14], $w[$t - 16])), 2)
    return local:sha1-schedule(($w, $words), $next + 3)
};

declare function local:sha1-rounds(
  $w as xs:integer+, $round as xs:integer,
  $a as xs:integer, $b as xs:integer, $c as xs:integer, $d as xs:integer, $e as xs:integer
) as xs:integer+ {
  if ($round gt 80) then ($a, $b, $c, $d, $e)
  else
    let $mixed :=
      if ($round le 20) then local:choose-bits($b, $c, $d) + 1518500249
      else if ($round le 40) then local:xor3($b, $c, $d) + 1859775393
      else if ($round le 60) then local:majority-bits($b, $c, $d) + 2400959708
      else local:xor3($b, $c, $d) + 3395469782
    let $sum := ($a * 32 + $a idiv 134217728 + $mixed + $e + $w[$round]) mod 4294967296
    return local:sha1-rounds($w, $round + 1, $sum, $a, $b idiv 4 + $b mod 4 * 1073741824, $c, $d)
};

declare function local:sha256($text as xs:string) as xs:string {
  let $start := subsequence($sha2-square-roots, 1, 16)[position() mod 2 eq 1]
  return local:hex-words(local:digest(local:padded-words($text, 16), 16, $start, function($h, $block) {
    let $w := local:sha256-schedule($block, 17)
    return local:add-words($h, local:sha256-rounds($w, 1, $h[1], $h[2], $h[3], $h[4], $h[5], $h[6], $h[7], $h[8]))
  }))
};

declare function local:sha256-schedule($w as xs:integer+, $next as xs:integer) as xs:integer+ {
  if ($next gt 64) then $w
  else
    let $words :=
      for $t in ($next, $next + 1)
      let $x := $w[$t - 15]
      let $y := $w[$t - 2]
      let $sigma0 := local:xor3(
        $x idiv 128 + $x mod 128 * 33554432,
        $x idiv 262144 + $x mod 262144 * 16384,
        $x idiv 8
      )
      let $sigma1 := local:xor3(
        $y idiv 131072 + $y mod 131072 * 32768,
        $y idiv 524288 + $y mod 524288 * 8192,
        $y idiv 1024
      )
      return ($w[$t - 16] + $sigma0 + $w[$t - 7] + $sigma1) mod 4294967296
    return local:sha256-schedule(($w, $words), $next + 2)
};

declare function local:sha256-rounds(
  $w as xs:integer+, $round as xs:integer, $a as xs:integer, $b as xs:integer, $c as xs:integer, $d as xs:integer,
  $e as xs:integer, $f as xs:integer, $g as xs:integer, $h as xs:integer
) as xs:integer+ {
  if ($round gt 64) then ($a, $b, $c, $d, $e, $f, $g, $h)
  else
    let $sum0 := local:xor3(
      $a idiv 4 + $a mod 4 * 1073741824,
      $a idiv 8192 + $a mod 8192 * 524288,
      $a idiv 4194304 + $a mod 4194304 * 1024
    )
    let $sum1 := local:xor3(
      $e idiv 64 + $e mod 64 * 67108864,
      $e idiv 2048 + $e mod 2048 * 2097152,
      $e idiv 33554432 + $e mod 33554432 * 128
    )
    let $t := $h + $sum1 + local:choose-bits($e, $f, $g) + $sha2-cube-roots[2 * $round - 1] + $w[$round]
    let $first := ($t + $sum0 + local:majority-bits($a, $b, $c)) mod 4294967296
    return local:sha256-rounds($w, $round + 1, $first, $a, $b, $c, ($d + $t) mod 4294967296, $e, $f, $g)
};

(: A word of 64 bits is two integers, the high half first. :)
declare function local:sha512($text as xs:string) as xs:string {
  local:hex-words(local:sha512-state($text, subsequence($sha2-square-roots, 1, 16)))
};

declare function local:sha384($text as xs:string) as xs:string {
  local:hex-words(subsequence(local:sha512-state($text, subsequence($sha2-square-roots, 17)), 1, 12))
};

declare function local:sha512-state($text as xs:string, $start as xs:integer+) as xs:integer+ {
  local:digest(local:padded-words($text, 32), 32, $start, function($h, $block) {
    let $mixed := local:sha512-rounds(local:sha512-schedule($block, 33), 1, $h)
    for $low in (1 to 8) ! (2 * .)
    return local:carried($h[$low - 1] + $mixed[$low - 1], $h[$low] + $mixed[$low])
  })
};

(: The word whose halves are these sums. :)
declare function local:carried($high as xs:integer, $low as xs:integer) as xs:integer+ {
  ($high + $low idiv 4294967296) mod 4294967296, $low mod 4294967296
};

declare function local:sha512-schedule($w as xs:integer+, $next as xs:integer) as xs:integer+ {
  if ($next gt 160) then $w
  else
    let $words :=
      for $t in ($next, $next + 2)
      let $sigma0 := local:sha512-sigma0($w[$t - 30], $w[$t - 29])
      let $sigma1 := local:sha512-sigma1($w[$t - 4], $w[$t - 3])
      return local:carried(
        $w[$t - 32] + $sigma0[1] + $w[$t - 14] + $sigma1[1],
        $w[$t - 31] + $sigma0[2] + $w[$t - 13] + $sigma1[2]
      )
    return local:sha512-schedule(($w, $words), $next + 4)
};

(: $s holds the words a to h, and $at is the place of the round's high half in $w. :)
declare function local:sha512-rounds($w as xs:integer+, $at as xs:integer, $s as xs:integer+) as xs:integer+ {
  if ($at gt 160) then $s
  else
    let $sum0 := local:sha512-sum0($s[1], $s[2])
    let $sum1 := local:sha512-sum1($s[9], $s[10])
    let $high := $s[15] + $sum1[1] + local:choose-bits($s[9], $s[11], $s[13]) + $sha2-cube-roots[$at] + $w[$at]
    let $low := $s[16] + $sum1[2] + local:choose-bits($s[10], $s[12], $s[14]) + $sha2-cube-roots[$at + 1] + $w[$at + 1]
    return local:sha512-rounds($w, $at + 2, (
      local:carried(
        $high + $sum0[1] + local:majority-bits($s[1], $s[3], $s[5]),
        $low + $sum0[2] + local:majority-bits($s[2], $s[4], $s[6])
      ),
      subsequence($s, 1, 6),
      local:carried($s[7] + $high, $s[8] + $low),
      subsequence($s, 9, 6)
    ))
};

(: Rotations by 1 and 8 bits, and a shift by 7. :)
declare function local:sha512-sigma0($high as xs:integer, $low as xs:integer) as xs:integer+ {
  local:xor3(
    $high idiv 2 + $low mod 2 * 2147483648,
    $high idiv 256 + $low mod 256 * 16777216,
    $high idiv 128
  ),
  local:xor3(
    $low idiv 2 + $high mod 2 * 2147483648,
    $low idiv 256 + $high mod 256 * 16777216,
    $low idiv 128 + $high mod 128 * 33554432
  )
};

(: Rotations by 19 and 61 bits, and a shift by 6. :)
declare function local:sha512-sigma1($high as xs:integer, $low as xs:integer) as xs:integer+ {
  local:xor3(
    $high idiv 524288 + $low mod 524288 * 8192,
    $low idiv 536870912 + $high mod 536870912 * 8,
    $high idiv 64
  ),
  local:xor3(
    $low idiv 524288 + $high mod 524288 * 8192,
    $high idiv 536870912 + $low mod 536870912 * 8,
    $low idiv 64 + $high mod 64 * 67108864
  )
};

(: Rotations by 28, 34 and 39 bits. :)
declare function local:sha512-sum0($high as xs:integer, $low as xs:integer) as xs:integer+ {
  local:xor3(
    $high idiv 268435456 + $low mod 268435456 * 16,
    $low idiv 4 + $high mod 4 * 1073741824,
    $low idiv 128 + $high mod 128 * 33554432
  ),
  local:xor3(
    $low idiv 268435456 + $high mod 268435456 * 16,
    $high idiv 4 + $low mod 4 * 1073741824,
    $high idiv 128 + $low mod 128 * 33554432
  )
};

(: Rotations by 14, 18 and 41 bits. :)
declare function local:sha512-sum1($high as xs:integer, $low as xs:integer) as xs:integer+ {
  local:xor3(
    $high idiv 16384 + $low mod 16384 * 262144,
    $high idiv 262144 + $low mod 262144 * 16384,
    $low idiv 512 + $high mod 512 * 8388608
  ),
  local:xor3(
    $low idiv 16384 + $high mod 16384 * 262144,
    $low idiv 262144 + $high mod 262144 * 16384,
    $high idiv 512 + $low mod 512 * 8388608
  )
};

(: The first 64 bits after the point of the square roots of the first 16 primes. :)
declare variable $sha2-square-roots as xs:integer+ := (
  1779033703, 4089235720, 3144134277, 2227873595, 1013904242, 4271175723, 2773480762, 1595750129, 1359893119,
  2917565137, 2600822924, 725511199, 528734635, 4215389547, 1541459225, 327033209, 3418070365, 3238371032, 1654270250,
  914150663, 2438529370, 812702999, 355462360, 4144912697, 1731405415, 4290775857, 2394180231, 1750603025, 3675008525,
  1694076839, 1203062813, 3204075428
);

(: The same of the cube roots of the first 80 primes. :)
declare variable $sha2-cube-roots as xs:integer+ := (
  1116352408, 3609767458, 1899447441, 602891725, 3049323471, 3964484399, 3921009573, 2173295548, 961987163,
  4081628472, 1508970993, 3053834265, 2453635748, 2937671579, 2870763221, 3664609560, 3624381080, 2734883394,
  310598401, 1164996542, 607225278, 1323610764, 1426881987, 3590304994, 1925078388, 4068182383, 2162078206, 991336113,
  2614888103, 633803317, 3248222580, 3479774868, 3835390401, 2666613458, 4022224774, 944711139, 264347078, 2341262773,
  604807628, 2007800933, 770255983, 1495990901, 1249150122, 1856431235, 1555081692, 3175218132, 1996064986,
  2198950837, 2554220882, 3999719339, 2821834349, 766784016, 2952996808, 2566594879, 3210313671, 3203337956,
  3336571891, 1034457026, 3584528711, 2466948901, 113926993, 3758326383, 338241895, 168717936, 666307205, 1188179964,
  773529912, 1546045734, 1294757372, 1522805485, 1396182291, 2643833823, 1695183700, 2343527390, 1986661051,
  1014477480, 2177026350, 1206759142, 2456956037, 344077627, 2730485921, 1290863460, 2820302411, 3158454273,
  3259730800, 3505952657, 3345764771, 106217008, 3516065817, 3606008344, 3600352804, 1432725776, 4094571909,
  1467031594, 275423344, 851169720, 430227734, 3100823752, 506948616, 1363258195, 659060556, 3750685593, 883997877,
  3785050280, 958139571, 3318307427, 1322822218, 3812723403, 1537002063, 2003034995, 1747873779, 3602036899,
  1955562222, 1575990012, 2024104815, 1125592928, 2227730452, 2716904306, 2361852424, 442776044, 2428436474,
  593698344, 2756734187, 3733110249, 3204031479, 2999351573, 3329325298, 3815920427, 3391569614, 3928383900,
  3515267271, 566280711, 3940187606, 3454069534, 4118630271, 4000239992, 116418474, 1914138554, 174292421, 2731055270,
  289380356, 3203993006, 460393269, 320620315, 685471733, 587496836, 852142971, 1086792851, 1017036298, 365543100,
  1126000580, 2618297676, 1288033470, 3409855158, 1501505948, 4234509866, 1607167915, 987167468, 1816402316,
  1246189591
);
