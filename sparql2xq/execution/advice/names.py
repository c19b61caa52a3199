"""Names that `sx:name` is asked for, and that nothing in the data has."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches

from sparql2xq.base.names import is_ncname
from sparql2xq.base.terms import STRING, Literal
from sparql2xq.compiler.plan import Match, Plan, matches_in
from sparql2xq.errors import located
from sparql2xq.execution.profile.outline import Outline


def name_tests(query: Plan) -> list[Match]:
    return [each for each in matches_in(query.select) if each.tree and each.tree.name == "name"]


def absent_names(outline: Outline, query: Plan) -> Iterator[str]:
    """The checks of the query have warned of what is no name at all."""
    given: dict[object, object] = dict(query.bindings)
    for test in name_tests(query):
        name = given.get(test.object, test.object)
        if isinstance(name, Literal) and name.datatype == STRING and is_ncname(name.lexical):
            known = sorted({each.local for children in outline.children.values() for each in children})
            has_reifiers = any(each.origin for each in matches_in(query.select))
            if name.lexical not in (*known, *(each.local for each in (outline.attributes if has_reifiers else ()))):
                by_lower_case = {each.lower(): each for each in known}
                near = get_close_matches(name.lexical.lower(), by_lower_case, n=1)
                hint = "".join(f' Did you mean "{by_lower_case[each]}"?' for each in near)
                yield located(f'the data has no element named "{name.lexical}".{hint}', query.source, *(test.at or ()))
