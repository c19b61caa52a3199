"""Whether a document is one that the mapping describes."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.documents.source import Source
from sparql2xq.mapping.model import MappingModel


class RootCheck:
    pass


def root_check(model: MappingModel) -> RootCheck:
    return RootCheck()


def schema_hint(sources: Sequence[Source]) -> str | None:
    return None
