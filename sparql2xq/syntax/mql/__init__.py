"""MQL as text: the `parser`, on its `scanner`, gives a `tree`, and the `printer` writes one."""
