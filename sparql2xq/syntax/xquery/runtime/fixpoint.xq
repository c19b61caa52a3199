(: $known with the $derived facts and all that follow by $step, which is given the new facts and all known so far.
   A fact is an array: a key that tells it from all others, the number of its relation, then its terms.
   $known holds each fact under its own key, and in a map of facts under each of its $index-keys.
   Under "rounds" it counts the rounds that found new facts. :)
declare function local:saturate(
  $derived as array(*)*, $known as map(*), $step as function(*), $index-keys as function(*)
) as map(*) {
  local:saturate-from(xs:integer(sum($known?rounds)), $derived, $known, $step, $index-keys)
};

(: The call to itself is a tail call. Counting in the map at each round made a long chain several times as slow. :)
declare function local:saturate-from(
  $round as xs:integer, $derived as array(*)*, $known as map(*), $step as function(*), $index-keys as function(*)
) as map(*) {
  let $new := map:merge($derived[not(map:contains($known, .(1)))] ! map:entry(.(1), .))?*
  return
    if (empty($new)) then map:put($known, "rounds", $round)
    else
      let $all := fold-left($new, $known, function($facts, $fact) { local:with-fact($facts, $fact, $index-keys($fact)) })
      return local:saturate-from($round + 1, $step($new, $all), $all, $step, $index-keys)
};

declare function local:with-fact($known as map(*), $fact as array(*), $keys as xs:string*) as map(*) {
  fold-left(
    $keys,
    map:put($known, $fact(1), $fact),
    function($all, $key) { map:put($all, $key, map:put(($all($key), map {})[1], $fact(1), $fact)) }
  )
};
