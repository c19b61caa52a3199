"""The worlds that one document's specifiers speak of."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import TypeAlias

from sparql2xq.base.contexts.algebra import Context, Space
from sparql2xq.base.contexts.domains import Domain, Listed
from sparql2xq.base.contexts.specifiers import UNNAMED, Specifier, SpecifierError, parse_specifier, refusal
from sparql2xq.errors import DocumentError

UNIVERSAL = "[]"

Locate: TypeAlias = Callable[[str], tuple[str, int | None]]
"""The file and line where a label stands."""


@lru_cache(maxsize=4096)
def specifier_of(label: str) -> Specifier:
    if (specifier := parse_specifier(label)).kind == "pattern":
        raise refusal("a pattern belongs in a query, not in data")
    return specifier


def is_default(label: str) -> bool:
    return "default" in label and specifier_of(label).kind == "default"


def declared_domains(text: str) -> dict[str, Domain]:
    """Those of a `v:domains` attribute."""
    clauses = specifier_of(text).clauses
    conditions = [each for clause in clauses for each in clause]
    if len(clauses) != 1 or any(c.is_negated or not c.spans or any(s.last for s in c.spans) for c in conditions):
        raise refusal("domains must list their values", hint="Write them like [season in {summer,fall}].")
    return {each.dimension: Listed(list(dict.fromkeys(span.first for span in each.spans))) for each in conditions}


class Worlds:
    """`asked` is a request's context. `beside_defaults` has the other labels of each entity with a `[default]`."""

    def __init__(
        self,
        labels: Iterable[str],
        domains: str | None,
        locate: Locate,
        asked: Specifier | None = None,
        beside_defaults: Iterable[Sequence[str]] = (),
        declared: Mapping[str, Domain] | None = None,
    ) -> None:
        label, specifiers = domains or UNIVERSAL, {}
        try:
            known = {**declared_domains(label), **(declared or {})}
            for label in dict.fromkeys(labels):
                specifiers[label] = specifier_of(label)
            # The data is read first, so that it gets the blame for no fault of the request.
            alone = Space.of(known, specifiers.values())
            for label in specifiers:
                if not is_default(label):
                    alone.context(specifiers[label])
        except SpecifierError as error:
            raise DocumentError(error.cause, *locate(label), hint=error.hint) from None
        rivals = [[specifiers[each] for each in others] for others in dict.fromkeys(map(tuple, beside_defaults))]
        self.space = Space.of(known, specifiers.values(), [asked] if asked else (), rivals)
        self._contexts: dict[str, Context] = {}
        self.dimensions = frozenset().union(*(each.dimensions for each in specifiers.values()))
        """Those that the labels name."""

    @cached_property
    def unbounded(self) -> Worlds:
        """With one more value in each undeclared domain, for labels that stay true when a query adds one."""
        worlds, domains = copy(self), dict(self.space.domains)
        for name, domain in domains.items():
            if isinstance(domain, Listed) and not domain.is_declared:
                domains[name] = Listed(sorted({*domain.values, UNNAMED}), is_declared=False)
        worlds.space, worlds._contexts = Space(domains), {}
        return worlds

    def __getitem__(self, label: str) -> Context:
        if label not in self._contexts:
            self._contexts[label] = self.space.context(specifier_of(label))
        return self._contexts[label]

    def rest(self, labels: Iterable[str]) -> Context:
        """What `[default]` means beside these."""
        return ~self.space.union(self[each] for each in labels if not is_default(each))
