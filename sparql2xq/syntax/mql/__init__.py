"""MQL as text: the `parser` gives a `tree`, and the `printer` writes one."""
