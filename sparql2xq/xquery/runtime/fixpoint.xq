(: A fact is an array: a key that tells it from all others, the number of its relation, then its terms. :)
declare function local:distinct-facts($facts as array(*)*) as array(*)* {
  map:merge($facts ! map:entry(.(1), .))?*
};

(: All facts that follow by $step, which is given the facts that are new and the map of what is known.
   That map holds each fact under its own key, and in a map of facts under each of its $index-keys.
   The call to itself is a tail call. :)
declare function local:saturate(
  $derived as array(*)*, $known as map(*), $step as function(*), $index-keys as function(*)
) as array(*)* {
  let $new := local:distinct-facts($derived[not(map:contains($known, .(1)))])
  return
    if (empty($new)) then $known?*[. instance of array(*)]
    else
      let $all := fold-left($new, $known, function($facts, $fact) { local:with-fact($facts, $fact, $index-keys($fact)) })
      return local:saturate($step($new, $all), $all, $step, $index-keys)
};

declare function local:with-fact($known as map(*), $fact as array(*), $keys as xs:string*) as map(*) {
  fold-left(
    $keys,
    map:put($known, $fact(1), $fact),
    function($all, $key) { map:put($all, $key, map:put(($all($key), map {})[1], $fact(1), $fact)) }
  )
};
