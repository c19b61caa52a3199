"""A query's text as a tree, so that it can be cut down, and spelt another way for pyoxigraph."""

from collections.abc import Callable
from dataclasses import dataclass, replace

OPTIONAL_KINDS = {"element", "clause", "order"}


@dataclass(frozen=True)
class Part:
    kind: str
    """A part may stand in for any other of its kind."""
    pieces: tuple
    """Parts, and anything else, which is written as its `str`."""
    respell: Callable | None = None
    """Given the pieces' texts, gives an equivalent text that pyoxigraph answers as the standard says."""

    def text(self, for_oracle=False):
        texts = [piece.text(for_oracle) if isinstance(piece, Part) else str(piece) for piece in self.pieces]
        return self.respell(*texts) if for_oracle and self.respell else " ".join(filter(None, texts))

    def below(self):
        for piece in self.pieces:
            if isinstance(piece, Part):
                yield piece
                yield from piece.below()

    def smaller(self):
        """This part with one cut, for each cut that there is."""
        yield from (inner for inner in self.below() if inner.kind == self.kind)
        for index, piece in enumerate(self.pieces):
            if isinstance(piece, Part) and piece.kind in OPTIONAL_KINDS:
                yield self.with_piece(index, "")
        for index, piece in enumerate(self.pieces):
            if isinstance(piece, Part):
                yield from (self.with_piece(index, cut) for cut in piece.smaller())

    def unfiltered(self):
        """Without its filters and its MINUS."""
        kept = (each for each in self.pieces if not (isinstance(each, Part) and each.removes_solutions()))
        return replace(self, pieces=tuple(each.unfiltered() if isinstance(each, Part) else each for each in kept))

    def removes_solutions(self):
        return str(self.pieces[0]).startswith(("FILTER", "MINUS"))

    def with_piece(self, index, piece):
        return replace(self, pieces=(*self.pieces[:index], piece, *self.pieces[index + 1 :]))


def part(kind, *pieces, respell=None):
    return Part(kind, pieces, respell)


def shrunk(query, fails):
    """Cut the query down for as long as it still fails."""
    while smaller := next(filter(fails, query.smaller()), None):
        query = smaller
    return query
