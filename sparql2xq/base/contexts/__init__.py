"""Sets of worlds. `specifiers` reads their notation, `domains` numbers values, and `algebra` computes."""
