(: RFC 1321. :)
declare function local:md5($text as xs:string) as xs:string {
  let $padded := local:padded-words($text, 16)
  let $count := count($padded)
  let $words := (subsequence($padded, 1, $count - 2) ! local:swap-bytes(.), $padded[$count], $padded[$count - 1])
  let $state := local:digest($words, 16, (1732584193, 4023233417, 2562383102, 271733878), function($h, $block) {
    local:add-words($h, local:md5-rounds($block, 0, $h[1], $h[2], $h[3], $h[4]))
  })
  return local:hex-words($state ! local:swap-bytes(.))
};

declare function local:md5-rounds(
  $block as xs:integer+, $round as xs:integer, $a as xs:integer, $b as xs:integer, $c as xs:integer, $d as xs:integer
) as xs:integer+ {
  if ($round eq 64) then ($a, $b, $c, $d)
  else
    let $mixed :=
      if ($round lt 16) then local:choose-bits($b, $c, $d) + $block[$round + 1]
      else if ($round lt 32) then local:choose-bits($d, $b, $c) + $block[(5 * $round + 1) mod 16 + 1]
      else if ($round lt 48) then local:xor3($b, $c, $d) + $block[(3 * $round + 5) mod 16 + 1]
      else
        local:xor($c, ($b + 4294967295 - $d + local:xor($b, 4294967295 - $d)) idiv 2) + $block[7 * $round mod 16 + 1]
    let $sum := ($a + $mixed + $md5-sines[$round + 1]) mod 4294967296
    let $rotated := local:rotate-left($sum, $md5-rotations[$round idiv 16 * 4 + $round mod 4 + 1])
    return local:md5-rounds($block, $round + 1, $d, ($b + $rotated) mod 4294967296, $b, $c)
};

declare variable $md5-rotations as xs:integer+ := (
  128, 4096, 131072, 4194304, 32, 512, 16384, 1048576, 16, 2048, 65536, 8388608, 64, 1024, 32768, 2097152
);

declare variable $md5-sines as xs:integer+ := (
  3614090360, 3905402710, 606105819, 3250441966, 4118548399, 1200080426, 2821735955, 4249261313, 1770035416,
  2336552879, 4294925233, 2304563134, 1804603682, 4254626195, 2792965006, 1236535329, 4129170786, 3225465664,
  643717713, 3921069994, 3593408605, 38016083, 3634488961, 3889429448, 568446438, 3275163606, 4107603335, 1163531501,
  2850285829, 4243563512, 1735328473, 2368359562, 4294588738, 2272392833, 1839030562, 4259657740, 2763975236,
  1272893353, 4139469664, 3200236656, 681279174, 3936430074, 3572445317, 76029189, 3654602809, 3873151461, 530742520,
  3299628645, 4096336452, 1126891415, 2878612391, 4237533241, 1700485571, 2399980690, 4293915773, 2240044497,
  1873313359, 4264355552, 2734768916, 1309151649, 4149444226, 3174756917, 718787259, 3951481745
);
