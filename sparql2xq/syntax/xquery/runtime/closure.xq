(: The terms of $found and all that steps lead to from $frontier, each once. The call to itself is a tail call. :)
declare function local:reach($frontier as item()*, $found as map(*), $step as function(*), $key as function(*)) as item()* {
  if (empty($frontier)) then $found?*
  else
    let $next := $frontier ! $step(.)
    return
      (: Along a chain there is one term at a time, and setting up a map for each would take most of the time. :)
      if (count($next) eq 1) then
        let $id := $key($next)
        return
          if (map:contains($found, $id)) then $found?*
          else local:reach($next, map:put($found, $id, $next), $step, $key)
      else
        let $new := map:merge($next ! (let $id := $key(.) return map:entry($id, .)[not(map:contains($found, $id))]))
        let $all := fold-left(map:keys($new), $found, function($map, $id) { map:put($map, $id, $new($id)) })
        return local:reach($new?*, $all, $step, $key)
};

(: The same for steps that only go down the tree or only up, and so never meet a node twice. :)
declare function local:walk($frontier as item()*, $step as function(*)) as item()* {
  let $next := $frontier ! $step(.)
  return if (empty($next)) then () else ($next, local:walk-from($next, $step, 2))
};

(: It is lazy. But each item would pass through all levels above it, so after some it gathers with a tail call. :)
declare function local:walk-from($frontier as item()*, $step as function(*), $depth) as item()* {
  let $next := $frontier ! $step(.)
  return
    if (empty($next)) then ()
    else (
      $next,
      if ($depth lt 8) then local:walk-from($next, $step, $depth + 1) else local:gather($next ! $step(.), $step, [])
    )
};

declare function local:gather($level as item()*, $step as function(*), $levels as array(*)) as item()* {
  if (empty($level)) then $levels?* else local:gather($level ! $step(.), $step, array:append($levels, $level))
};
