"""Constants that stand for an argument, so that queries which differ only in these can share their XQuery."""

from __future__ import annotations

from sparql2xq.compiler.kinds import ELEMENT_FRAGMENT, Kinds, Operand, literals_of
from sparql2xq.compiler.representation import constant, spelled
from sparql2xq.terms import INTEGER, Iri, Literal, Term

# No query and no binding can hold this character.
_MARK = "\0"


def parameter(term: Iri | Literal, number: int) -> Iri | Literal:
    """Stands for any string, any integer, or any element of one document, whichever the term is."""
    if isinstance(term, Literal):
        return Literal(str(number), _MARK + term.datatype)
    return Iri(f"{term.value.partition(ELEMENT_FRAGMENT)[0]}{ELEMENT_FRAGMENT}{_MARK}{number}")


def argument_name(number: int | str) -> str:
    """Of the string that is the lexical form or the IRI."""
    return f"$argument-{number}"


def operand_of(term: Term) -> Operand:
    if isinstance(term, Literal) and term.datatype.startswith(_MARK):
        datatype, text = term.datatype.removeprefix(_MARK), argument_name(term.lexical)
        return Operand(f"xs:integer({text})" if datatype == INTEGER else text, literals_of(datatype), True)
    if isinstance(term, Iri) and _MARK in term.value:
        start, _, number = term.value.partition(_MARK)
        return Operand(spelled(f'concat("<", {argument_name(number)})'), Kinds(iri_prefixes=frozenset({start})), True)
    return constant(term)
