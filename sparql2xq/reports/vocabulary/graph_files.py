"""The classes and properties of the RDF beside the XML, with their counts."""

from __future__ import annotations

from collections import defaultdict

from sparql2xq.base.terms import RDF_TYPE, Literal, from_tagged
from sparql2xq.mapping import RdfGraph
from sparql2xq.reports.vocabulary.entries import Property, Range, Subject

_TYPE = "<" + RDF_TYPE


def graph_subjects(graph: RdfGraph) -> list[Subject]:
    """The largest class first, and the nodes with no class last."""
    types = graph.links(_TYPE, False)

    def classes(term: str) -> list[str | None]:
        return [each[1:] for each in types.get(term, ()) if each.startswith("<")] or [None]

    def ranges(term: str) -> list[Range]:
        if term[0] not in "<_" and isinstance(literal := from_tagged(term), Literal):
            return [Range("literal", literal.datatype)]
        return [Range("node", each) for each in classes(term)]

    def described(predicate: str, pairs: list[tuple[str, str]]) -> Property:
        kinds = dict.fromkeys(each for term in dict.fromkeys(object_ for _, object_ in pairs) for each in ranges(term))
        return Property(predicate[1:], tuple(kinds), len(dict(pairs)) < len(pairs), count=len(pairs))

    uses: dict[str | None, dict[str, list[tuple[str, str]]]] = defaultdict(lambda: defaultdict(list))
    for predicate, pairs in graph.pairs.items():
        for pair in pairs:
            for class_ in classes(pair[0]):
                uses[class_][predicate].append(pair)
    subjects = [
        Subject(
            "class" if class_ else "others",
            class_,
            tuple(described(*use) for use in sorted(own.items()) if use[0] != _TYPE),
            count=len(dict(own[_TYPE])) if class_ else None,
        )
        for class_, own in uses.items()
    ]
    return sorted(subjects, key=lambda each: -(each.count or 0))
