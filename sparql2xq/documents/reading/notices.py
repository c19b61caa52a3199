"""What reading a document shows beside its content, and the warnings that come of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.documents.source import Source
from sparql2xq.documents.stamps import Stamp
from sparql2xq.errors import located

_SHOWN = 3


class Notice(NamedTuple):
    message: str
    kind: str = ""
    """Notices of one kind make one warning, although their messages differ."""


Note: TypeAlias = Callable[[Notice, int], None]
"""Hears of a notice and its line."""


@dataclass(slots=True)
class _Lines:
    first: list[int] = field(default_factory=list)
    last: int = 0
    count: int = 0


@dataclass(slots=True)
class Account:
    """It fills as the document is read, and reading it again adds nothing."""

    notices: dict[tuple[Notice, str], _Lines] = field(default_factory=dict)
    """By notice and file."""
    stamps: dict[Path, Stamp] = field(default_factory=dict)
    """Of the other files on which the content depends."""
    included: dict[Path, bool] = field(default_factory=dict)
    """The real path of each included file, and whether all of it is included as XML."""
    is_encoded: bool = False
    """Its text is in our encoding of variants."""

    def noting(self, file: str, lines_before: int = 0) -> Note:
        def note(notice: Notice, line: int) -> None:
            lines = self.notices.setdefault((notice, file), _Lines())
            if lines_before + line > lines.last:
                lines.last, lines.count = lines_before + line, lines.count + 1
                lines.first = [*lines.first, lines.last][:_SHOWN]

        return note


class Accounts:
    """Those of all the documents that are read together."""

    def __init__(self, accounts: Iterable[tuple[Source, Account]]) -> None:
        self._accounts = list(accounts)
        includes = [(path, is_whole) for _, account in self._accounts for path, is_whole in account.included.items()]
        by_path = {source.path.resolve(): source for source, _ in self._accounts} if includes else {}
        self.included = {by_path[path] for path, is_whole in includes if is_whole and path in by_path}
        """The documents that others include whole. They are to be left out, or they would count twice."""
        self._partly = {by_path[path] for path, _ in includes if path in by_path} - self.included

    @property
    def warnings(self) -> list[str]:
        """One for each kind of notice, however many files have it."""
        kinds: dict[str, dict[str, tuple[str, _Lines]]] = {}
        for notice, file, lines in self._notices():
            kinds.setdefault(notice.kind or notice.message, {}).setdefault(file, (notice.message, lines))
        return [_warning(files) for files in kinds.values()]

    def _notices(self) -> Iterator[tuple[Notice, str, _Lines]]:
        for source, account in self._accounts:
            if source in self.included:
                yield Notice("another document includes this file, so it is read only there."), source.name, _Lines()
                continue
            if source in self._partly:
                message = "another document includes content of this file, which so counts twice."
                yield Notice(f"{message} To avoid that, name only the including file."), source.name, _Lines()
            yield from ((notice, file, lines) for (notice, file), lines in account.notices.items())


def _warning(files: dict[str, tuple[str, _Lines]]) -> str:
    (file, (message, lines)), *others = files.items()
    places = [f"line {line}" for line in lines.first[1:]] + _more(lines.count - len(lines.first), "line")
    places += [f"{name}:{each.first[0]}" if each.first else name for name, (_, each) in others[:_SHOWN]]
    places += _more(len(others) - _SHOWN, "file")
    likewise = f" Likewise: {', '.join(places)}." if places else ""
    return located(message + likewise, file, lines.first[0] if lines.first else None)


def _more(count: int, noun: str) -> list[str]:
    return [f"{count:,} more {noun}{'s' * (count > 1)}"] if count > 0 else []


def some(phrases: Iterable[str], shown: int = _SHOWN) -> str:
    distinct = list(dict.fromkeys(phrases))
    return ", ".join(distinct[:shown]) + (f" and {len(distinct) - shown:,} more" if len(distinct) > shown else "")
