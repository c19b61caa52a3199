(: The terms of $found and all that steps lead to from $frontier, each once. The call to itself is a tail call. :)
declare function local:reach($frontier as item()*, $found as map(*), $step as function(*), $key as function(*)) as item()* {
  if (empty($frontier)) then $found?*
  else
    let $new := map:merge(
      for $term in $frontier ! $step(.)
      let $id := $key($term)
      where not(map:contains($found, $id))
      return map:entry($id, $term)
    )
    return local:reach(
      $new?*,
      fold-left(map:keys($new), $found, function($all, $id) { map:put($all, $id, $new($id)) }),
      $step,
      $key
    )
};

(: As local:reach, for steps that only go down the tree or only up, and so never meet a node twice. :)
declare function local:walk($frontier as item()*, $step as function(*)) as item()* {
  let $next := $frontier ! $step(.)
  return if (empty($next)) then () else ($next, local:walk($next, $step))
};
