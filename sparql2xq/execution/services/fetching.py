"""The table of one SERVICE, from calls that each carry a batch of bindings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import TypeAlias

from sparql2xq.base.terms import NOT_IN_IRIS, SX, BlankNode, Iri, Term
from sparql2xq.compiler.plan import Plan, Service, Values
from sparql2xq.errors import StoreError, UnsupportedQueryError, located
from sparql2xq.execution.requests import Permit
from sparql2xq.execution.services.client import Client
from sparql2xq.execution.services.replies import Failure, Solution
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.sparql.printer import format_term, format_terms

_BINDINGS_IN_A_CALL = 500
_Key: TypeAlias = tuple[Term | None, ...]


def check_address(address: Variable | Term, service: Service, permit: Permit, source: str) -> None:
    """SILENT is for an endpoint that fails, so it does not hide a refusal."""
    if not (isinstance(address, Iri) and address.value in permit.addresses):
        can_allow = isinstance(address, Iri) and address.value.lower().startswith(("http://", "https://"))
        url = address.value if isinstance(address, Iri) and can_allow else "URL"
        hint = f"To allow it, give --allow-service {url} (allow_service= in Python)."
        if isinstance(address, Iri) and address.value.startswith(SX):
            hint = "Did you mean sx:together?"
        elif not (can_allow or isinstance(address, Variable)):
            hint = "An endpoint has an http or https address."
        raise UnsupportedQueryError(
            f"SERVICE {format_term(address, {})} is refused: no endpoint is called unless it is allowed by name",
            source,
            *service.position,
            hint=hint,
        )


class Fetcher:
    """For one query."""

    def __init__(self, plan: Plan, permit: Permit) -> None:
        self._plan = plan
        self._permit = permit
        self._client = Client(permit)
        self._calls = count(1)
        self.warnings: dict[str, None] = {}

    def table(self, service: Service, at_hand: Values) -> Values:
        """It has at least those of the service's solutions that agree with a row at hand."""
        keys = [each for each in at_hand.variables if each in service.keys and each in at_hand.certain]
        wanted: dict[Term | None, dict[_Key, None]] = defaultdict(dict)
        for row in at_hand.rows:
            cells = dict(zip(at_hand.variables, row, strict=True))
            address = cells.get(service.address) if isinstance(service.address, Variable) else service.address
            wanted[address][tuple(cells[each] for each in keys)] = None
        for address in wanted:
            if address is None:
                cause = f"SERVICE {format_term(service.address, {})} has no address, as that variable is unbound"
                hint = "Bind it in every solution of a pattern beside the SERVICE."
                raise UnsupportedQueryError(cause, self._plan.source, *service.position, hint=hint)
            check_address(address, service, self._permit, self._plan.source)
        named = [service.address] if isinstance(service.address, Variable) else []
        variables, rows = tuple(dict.fromkeys([*named, *service.variables])), []
        for address, bindings in wanted.items():
            assert isinstance(address, Iri)
            for solution in self._solutions(service, address.value, keys, [*filter(_can_be_sent, bindings)]):
                if all(solution.setdefault(each.name, address) == address for each in named):
                    rows.append(tuple(solution.get(each.name) for each in variables))
        return Values(variables, tuple(rows))

    def _solutions(self, service: Service, url: str, keys: list[Variable], bindings: list[_Key]) -> list[Solution]:
        starts = range(0, len(bindings), _BINDINGS_IN_A_CALL)
        found: list[Solution] = []
        has_blanks = False
        try:
            for start in starts:
                more = self._call(service, url, keys, bindings[start : start + _BINDINGS_IN_A_CALL])
                if any(isinstance(term, BlankNode) for solution in more for term in solution.values()):
                    if has_blanks:  # Only within one reply does a label tell which blank nodes are the same.
                        return self._call(service, url, keys, bindings)
                    has_blanks = True
                found += more
        except Failure as failure:
            cause, place = f"SERVICE <{url}> failed: {failure}", (self._plan.source, *service.position)
            if not service.silent:
                raise StoreError(cause, *place) from None
            self.warnings[located(f"{cause}. With SILENT, its variables stay unbound.", *place)] = None
            return [{}]
        return found

    def _call(self, service: Service, url: str, keys: list[Variable], bindings: Sequence[_Key]) -> list[Solution]:
        plan = self._plan
        lines = [f"BASE <{plan.base}>"] if plan.base else []
        lines += [f"PREFIX {name}: <{iri}>" for name, iri in plan.prefixes.items() if f"{name}:" in service.text]
        lines.append("SELECT * WHERE {")
        if keys:
            lines += [f"VALUES ({format_terms(keys, {})}) {{", *(f"({format_terms(row, {})})" for row in bindings), "}"]
        return self._client.select(url, "\n".join([*lines, service.text, "}"]), f"service{next(self._calls)}x")


def _can_be_sent(key: _Key) -> bool:
    """No other endpoint has our blank nodes."""
    return not any(isinstance(t, BlankNode) or (isinstance(t, Iri) and NOT_IN_IRIS.search(t.value)) for t in key)
