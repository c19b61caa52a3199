"""Regular expressions that are compiled when first used, since a command needs few of them."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

__all__ = ["lazy_regex"]


class _LazyRegex:
    """Has the attributes of the compiled pattern. The functions of `re` do not take it."""

    def __init__(self, pattern: str | bytes, flags: int = 0) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        setattr(self, name, value := getattr(re.compile(self.pattern, self._flags), name))
        return value


if TYPE_CHECKING:
    from re import compile as lazy_regex
else:
    lazy_regex = _LazyRegex
