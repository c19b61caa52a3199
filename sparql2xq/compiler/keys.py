"""One hash key for several terms."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.compiler.kinds import Kinds, Operand
from sparql2xq.compiler.representation import compound_key, key


def joint_key(parts: Sequence[tuple[Operand, Kinds]]) -> str:
    """Each part is a term, with the kinds that it must be told from. If a term is absent, so is the key."""
    return compound_key([key(operand, among) for operand, among in parts])
