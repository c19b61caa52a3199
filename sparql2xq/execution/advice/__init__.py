"""Warnings that only the data can give. The `adviser` asks it by `probing`, with plans, so every store can answer.

Any answer may raise `doubts`: `failures` of expressions, `misreadings` of values, `twins` of names, and `repeats`.
`reasons` and `remedies` complete their messages. `coverage` finds what the view leaves out, and an empty answer may be
due to `absences` or `near_misses`.
"""
