"""Choosing a format from the `Accept` header and the parameters that override it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import Sparql2xqError
from sparql2xq.results import Format, Shape, find_format, formats_for, usual_name

_PLAIN = "text/plain"
# What clients ask for when they do not know the exact type.
_OTHER_NAMES = {
    "application/sparql-results+xml": ("application/xml", "text/xml"),
    "application/sparql-results+json": ("application/json", "text/json"),
    "text/csv": ("application/csv",),
    "text/tab-separated-values": ("text/tsv",),
    "application/n-quads": ("text/x-nquads", "text/n-quads"),
    "application/rdf+xml": ("application/xml", "text/xml"),
    "application/ld+json": ("application/json",),
    "text/turtle": ("application/turtle", "application/x-turtle", "text/n3", "text/rdf+n3"),
    "application/n-triples": (_PLAIN,),
}
_WEIGHT = lazy_regex(r";\s*q\s*=\s*([0-9]*\.?[0-9]+)", re.IGNORECASE)
_EXACT, _BY_OTHER_NAME, _AS_PLAIN_TEXT, _BY_FAMILY, _ANY = 4, 3, 2, 1, 0


class NotAcceptable(Sparql2xqError):
    """The answer cannot be given in any format that the client takes."""


@dataclass(frozen=True, slots=True)
class Preference:
    accept: str = ""
    names: tuple[str, ...] = ()
    """The values of `format` and `output`: names of formats, or media types."""

    def choose(self, shape: Shape) -> Format:
        fitting = formats_for(shape)
        for name in self.names:
            # A `+` that was not escaped in a URL arrives as a space.
            media_type = name.partition(";")[0].strip().replace(" ", "+")
            named = next((entry for entry in fitting if entry.name == usual_name(name)), None)
            if chosen := named or _negotiated(fitting, media_type, named_only=True):
                return chosen
        # Client libraries send `format` with names of their own, but then say in `Accept` what they mean.
        if chosen := _negotiated(fitting, self.accept, named_only=bool(self.names)):
            return chosen
        try:
            find_format(self.names[0] if self.names else None, shape)
        except Sparql2xqError as error:
            raise NotAcceptable(error.cause, hint=error.hint) from None
        hint = f"Accept one of: {', '.join(dict.fromkeys(entry.media_type for entry in fitting))}."
        raise NotAcceptable(f"no accepted media type can hold {shape.value}", hint=hint)

    def graph_format(self) -> str:
        """For the result of an MQL query."""
        from sparql2xq.results import GRAPH_FORMATS

        by_type = {media_type: name for name, media_type in GRAPH_FORMATS.items()}
        if self.names and self.names[0] in GRAPH_FORMATS:
            return self.names[0]
        if best := best_offer(",".join(self.names) or self.accept, list(by_type), named_only=bool(self.names)):
            return by_type[best]
        raise NotAcceptable("no such format can hold an MQL result", hint=f"Use one of: {', '.join(GRAPH_FORMATS)}.")


def _negotiated(fitting: Sequence[Format], accept: str, named_only: bool) -> Format | None:
    offers = [entry.media_type for entry in fitting]
    best = best_offer(accept, offers, named_only)
    return None if best is None else fitting[offers.index(best)]


def best_offer(accept: str, offers: Sequence[str], named_only: bool = False) -> str | None:
    """Of offers that weigh the same, the one that is named most exactly wins, and then the first."""
    ranges = list(_ranges(accept)) or [("*/*", 1.0)]
    ratings = {offer: _rating(offer, ranges) for offer in offers}
    least = _AS_PLAIN_TEXT if named_only else _ANY
    taken = [offer for offer, (weight, exactness) in ratings.items() if weight and exactness >= least]
    return max(taken, key=ratings.__getitem__, default=None)


def _ranges(accept: str) -> Iterator[tuple[str, float]]:
    for part in re.sub(r'"[^"]*"', "", accept).split(","):
        if media_range := part.partition(";")[0].strip().lower():
            weight = _WEIGHT.search(part)
            yield "*/*" if media_range == "*" else media_range, min(float(weight[1]), 1.0) if weight else 1.0


def _rating(offer: str, ranges: Sequence[tuple[str, float]]) -> tuple[float, int]:
    """The weight of the most exact range that covers the offer, and how exact that is."""
    covering = dict.fromkeys(_OTHER_NAMES.get(offer, ()), _BY_OTHER_NAME)
    covering |= {offer: _EXACT, offer.partition("/")[0] + "/*": _BY_FAMILY, "*/*": _ANY}
    # Programs list plain text beside the type that they want, as a last resort.
    if _PLAIN in covering:
        covering[_PLAIN] = _AS_PLAIN_TEXT
    matches = [(covering[media_range], weight) for media_range, weight in ranges if media_range in covering]
    exactness, weight = max(matches, default=(_ANY, 0.0))
    return weight, exactness
