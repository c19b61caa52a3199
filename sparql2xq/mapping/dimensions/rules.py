"""What dimension files say. An element's own context is what all the rules that apply to it allow."""

from __future__ import annotations

from functools import cached_property
from typing import Literal as OneOf
from typing import NamedTuple, TypeAlias

from sparql2xq.base.contexts.domains import TIME, Domain, Listed, Time
from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass, field
from sparql2xq.mapping.model import MappingModel, Origin, XPath

ANY_NAMESPACE = "*"
"""As the namespace of a name in `on`."""
OF_THE_ENCODING = "/variants/"
"""Starts the name of a choice that asks how a document is stored, which is the same in every world."""
OTHER_DIMENSIONS = "*"
"""In the context of a filter, it stands for each dimension of tokens that the filter does not name."""


@dataclass(frozen=True, slots=True)
class VaryingDefault(XPath):
    """Gives the default of an attribute that has variants, if there is a world in which none of them holds."""

    attribute: Name | None = None
    value: str = ""


class DeclaredValue(NamedTuple):
    name: str
    tokens: tuple[str, ...]
    """An element that has any of these holds for the value."""


@dataclass(frozen=True, slots=True)
class TokenRule:
    """An element holds for each value that its text lists."""

    dimension: str
    text: XPath
    """From the element. It may give several strings."""
    on: tuple[Name, ...] = ()
    """The elements that the rule applies to. None at all means every one."""
    separator: str | None = None
    """None is white space. That of a token is collapsed, and empty tokens are dropped."""
    strip: str = ""
    """Removed from the start of each token that has it."""
    absent: OneOf["all", "none"] = "all"
    """The values for which an element with no token holds."""
    values: tuple[DeclaredValue, ...] = ()
    """The domain, in its order, if it is declared. A token of no value then allows nothing."""

    @property
    def marks(self) -> list[XPath]:
        """An element for which none of these gives anything says nothing of the dimension."""
        return [self.text]


@dataclass(frozen=True, slots=True)
class LanguageRule:
    """Siblings of one name are rivals, of which the best match holds."""

    dimension: str
    text: XPath
    """From the element. Its first string that is not blank is the tag."""
    on: tuple[Name, ...] = ()
    values: tuple[DeclaredValue, ...] = ()
    """Each has only its own name as a token."""

    @property
    def marks(self) -> list[XPath]:
        return [self.text]


@dataclass(frozen=True, slots=True)
class PeriodRule:
    """An element holds in all its periods. With none, it always holds."""

    each: XPath | None
    """From the element, a node for each period. None is the element itself, if it has a bound."""
    start: XPath | None
    end: XPath | None
    """From that node. The first string that is not blank counts."""
    on: tuple[Name, ...] = ()
    is_exclusive: bool = False
    """An end with no time leaves out its unit."""
    dimension: str = TIME

    @property
    def marks(self) -> list[XPath]:
        return [self.each] if self.each else [path for path in (self.start, self.end) if path]


Rule: TypeAlias = TokenRule | LanguageRule | PeriodRule


@dataclass(frozen=True, slots=True)
class Lifespan:
    term: str
    """The IRI of a class or a property."""
    start: int
    end: int
    """As the `Time` domain numbers them; the end is excluded."""
    origin: Origin | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Constraint:
    kind: OneOf["one-at-a-time", "always-one", "never-changes"]
    path: str
    """A SPARQL property path, such as `:affiliation/:ref`, with the mapping's prefixes."""
    per: OneOf["subject", "object"] = "subject"
    """The end that has one of the other."""
    allows_handover: bool = False
    """One period may start on the last day of another."""
    where: str | None = None
    """A SPARQL pattern on `?subject` and `?object`, which a pair must match to count."""
    origin: Origin | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Dimensions:
    rules: tuple[Rule, ...] = ()
    lifespans: tuple[Lifespan, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    encoded: bool = False
    """Some document is in our own encoding, whose dimensions only the data can tell."""
    has_moves: bool = False
    """Some element of a history has moved among its siblings."""
    unadapted: MappingModel | None = field(default=None, compare=False, repr=False)
    """If `encoded`, the mapping as it was before it was adapted to the encoding."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(rule.dimension for rule in self.rules), *([TIME] if self.lifespans else [])]))

    @cached_property
    def declared(self) -> dict[str, Domain]:
        """The domains that do not depend on the data."""
        listed = (rule for rule in self.rules if not isinstance(rule, PeriodRule) and rule.values)
        domains: dict[str, Domain] = {rule.dimension: Listed([each.name for each in rule.values]) for rule in listed}
        return domains | ({TIME: Time()} if TIME in self.names else {})


def applies_to(rule: Rule, name: Name) -> bool:
    return not rule.on or name in rule.on or Name(ANY_NAMESPACE, name.local) in rule.on


def language_tag(text: str) -> str:
    """The one spelling of a tag or a locale: `pt_br` is `pt-BR`, and `be_by@Latin` is `be-BY@latin`."""
    tag, at, modifier = text.strip().lower().replace("_", "-").partition("@")
    first, *rest = tag.split("-")
    cased = [part.upper() if len(part) == 2 else part.title() if len(part) == 4 else part for part in rest]
    return "-".join([first, *cased]) + at + modifier
