"""Reading the values of options. One that is wrong whatever the files hold is wrong usage."""

from __future__ import annotations

import warnings
from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager

from sparql2xq.base.iris import refuse_bad_base
from sparql2xq.errors import Sparql2xqError, Sparql2xqWarning
from sparql2xq.mapping import OntologyFormat, ontology_format_named

_FEWEST_BYTES_WITHOUT_A_UNIT = 1_000_000


@contextmanager
def reported_as(kind: type[Exception]) -> Iterator[None]:
    try:
        yield
    except Sparql2xqError as error:
        raise kind(str(error)) from error


def text(argument: str) -> str:
    """An argument that is text and not a file name. Bytes that the locale could not decode are read as UTF-8."""
    try:
        return argument.encode(errors="surrogateescape").decode()
    except UnicodeError:
        raise ArgumentTypeError("this is not valid UTF-8") from None


@reported_as(ArgumentTypeError)
def base(argument: str) -> str:
    refuse_bad_base(iri := text(argument))
    return iri


@reported_as(ArgumentTypeError)
def namespace(argument: str) -> str:
    from sparql2xq.api import check_namespace

    check_namespace(iri := text(argument))
    return iri


@reported_as(ArgumentTypeError)
def seconds(argument: str) -> float:
    from sparql2xq.execution import Limits

    Limits.checked(number := float(argument), None, None)
    return number


@reported_as(ArgumentTypeError)
def endpoint(argument: str) -> str:
    from sparql2xq.execution import checked_endpoints

    return checked_endpoints([argument])[0]


@reported_as(ArgumentTypeError)
def size(argument: str) -> str:
    from sparql2xq.execution import byte_count

    if byte_count(argument) < _FEWEST_BYTES_WITHOUT_A_UNIT and (number := argument.strip())[-1].isdigit():
        message = f"the size {number} has no unit, so it is in bytes. Did you mean {number}MB or {number}GB?"
        warnings.warn(message, Sparql2xqWarning, stacklevel=1)
    return argument


@reported_as(ArgumentTypeError)
def ontology_format(argument: str) -> OntologyFormat:
    return ontology_format_named(argument)
