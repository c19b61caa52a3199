(: $known with the $derived facts and all that follow by $step, which is given the new facts and all known so far.
   A fact is an array: a key that tells it from all others, the number of its relation, then its terms.
   $known holds each fact under its own key, and in a map of facts under each of its $index-keys.
   Under "rounds" it counts the rounds that found new facts. The call to itself is a tail call. :)
declare function local:saturate(
  $derived as array(*)*, $known as map(*), $step as function(*), $index-keys as function(*)
) as map(*) {
  let $new := map:merge($derived[not(map:contains($known, .(1)))] ! map:entry(.(1), .))?*
  return
    if (empty($new)) then $known
    else
      let $counted := map:put($known, "rounds", sum($known?rounds) + 1)
      let $all := fold-left($new, $counted, function($facts, $fact) { local:with-fact($facts, $fact, $index-keys($fact)) })
      return local:saturate($step($new, $all), $all, $step, $index-keys)
};

declare function local:with-fact($known as map(*), $fact as array(*), $keys as xs:string*) as map(*) {
  fold-left(
    $keys,
    map:put($known, $fact(1), $fact),
    function($all, $key) { map:put($all, $key, map:put(($all($key), map {})[1], $fact(1), $fact)) }
  )
};
