"""A document's file and its names."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sparql2xq.base.records import NamedTuple, dataclass, field

if TYPE_CHECKING:
    from sparql2xq.documents.finding.archives import Unpacked


class Stretch(NamedTuple):
    """From the line `start` of a composed text on, lines follow those of a file from `line` on."""

    start: int
    file: str
    line: int
    via: int = 0
    """The line of the document's own include that leads there."""


@dataclass(frozen=True, slots=True)
class Source:
    path: Path
    iri: str
    label: str | None = None
    """What the user called it, if not `path`."""
    named: bool = True
    """False if it was only found by searching a folder."""
    spooled: bool = False
    """`path` is our copy of a stream, so the files beside it have nothing to do with it."""
    url: str | None = None
    """Where fsspec reads it, if it is no local file. Then `path` leads nowhere."""
    original: Source | None = None
    """The document of which `path` is our copy, in whole or in part."""
    places: tuple[Stretch, ...] = field(default=(), compare=False, repr=False)
    """If `path` is our copy of a composed text."""
    skipped_lines: int = 0
    """How many line ends our copy leaves out after the root's start tag."""
    data_folders: tuple[Path, ...] = ()
    """The real paths of the folders that the user named as data, or named files in. Includes stay within them."""
    fault: tuple[str, str | None] | None = None
    """A cause and a hint, if finding it has shown that it cannot be read."""
    archive: Unpacked | None = field(default=None, compare=False, repr=False)
    """If it is a member of one. This keeps its file in being."""
    text: str | None = field(default=None, repr=False)
    """If it is made from the `original`, and kept in memory. Then no file is read."""

    def with_text(self, text: str) -> Source:
        return Source(self.path, self.iri, self.name, self.named, original=self, text=text)

    @property
    def location(self) -> Path | str:
        return self.url or self.path

    @property
    def folder(self) -> Path | None:
        """Where its DTD is looked for."""
        if self.original:
            return self.original.folder
        return None if self.spooled or self.url else self.path.parent

    @property
    def name(self) -> str:
        """For messages."""
        return self.label or str(self.path)
