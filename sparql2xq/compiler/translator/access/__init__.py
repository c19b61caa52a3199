"""XQuery that reads the XML as the mapping says. It knows nothing of solutions, and mostly works on the context item.

Each of these builds on those before it:

- `steps`: names, wildcards and choices as XPath. `hiding` adds the tests of a context, from `conditions` or `contexts`.
  Both read an element's `marks`, and `context_faults` checks those.
- `membership`: which place a node is in.
- `places`: all the nodes of a place.
- `literals`: text to literals; `measured` does that more cheaply where the statistics allow.
- `values`: the terms that a node gives for one source. `links` finds those of a link.
- `pieces`: the XML that each of those terms is read from.
- `properties`: the same for all sources of a triple pattern.
"""
