"""Warnings that only the data can give. The `adviser` asks it by `probing`, with plans, so every store can answer.

Any answer may raise `doubts`: `failures` of expressions, `misreadings` of values and their `orders`, `twins` of names,
and `repeats`. `reasons` and `remedies` complete their messages. `coverage` finds what a schema leaves out, and `strays`
what a hand-written mapping does. An empty answer may be due to `absences`, `near_misses` or `table_joins`.
"""
