"""Which elements without a key are the same one in two versions, judged by their content alone."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import nsmallest
from typing import TypeAlias

from sparql2xq.histories.markup import attributes_of, children_of, inside, is_literal, name_of
from sparql2xq.histories.sequences import Pair, unique_pairs

Features: TypeAlias = dict[tuple[str, str], float]

_ENOUGH = 0.4
"""The share of their weight that two elements must have in common."""
_NAMING_WEIGHT = 3.0
_NAMING = re.compile(r"(?:^|[-_:.])(?i:id|key|name|code|uuid|guid)$|[a-z](?:Id|ID|Key|Name)$")
_FEATURE = re.compile(r' ([^\s=<>"]++)="([^"<>]*+)"|([^\s<>/"]*+)>\s*+([^<]+)')
_HEAD, _TAIL = 1_500, 500
"""How much of a long element is looked at."""
_FEW_WORDS = 3
_SAMPLE, _RAREST = 6, 8
_STRETCH, _NEARLY = 300, 0.8
_MOST_SHARING = 40
"""A feature of more candidates than this brings none of them together."""


def alike(old: Mapping[int, str], new: Mapping[int, str], others: Sequence[str]) -> list[Pair]:
    """`others` are the remaining siblings of that name."""
    pairs = _nearly_equal(old, new, others)
    old_done, new_done = {i for i, _ in pairs}, {j for _, j in pairs}
    before = {i: _features(xml) for i, xml in old.items() if i not in old_done}
    after = {j: _features(xml) for j, xml in new.items() if j not in new_done}
    if before and after:
        pairs += _best_first(before, after, others[:: len(others) // _SAMPLE + 1])
    if before and after:
        # All else may have been rewritten.
        old_at, new_at = list(before), list(after)
        ids = [_own_id(old[i]) or object() for i in old_at], [_own_id(new[j]) or object() for j in new_at]
        pairs += [(old_at[a], new_at[b]) for a, b in unique_pairs(*ids)]
    return pairs


def _own_id(xml: str) -> str | None:
    return min((value for name, value in _names(xml) if name.lower() == "id"), default=None)


def _nearly_equal(old: Mapping[int, str], new: Mapping[int, str], others: Sequence[str]) -> list[Pair]:
    """Long elements of about one size, which start or end with a stretch that no sibling has. This is quick to tell."""
    found: dict[int, int] = {}
    for part in (slice(_STRETCH), slice(-_STRETCH, None)):
        before, after = ({at: xml for at, xml in side.items() if len(xml) > 2 * _STRETCH} for side in (old, new))
        old_at, new_at, taken = list(before), list(after), set(found.values())
        ends = [xml[part] for xml in (*before.values(), *others)] if before and after else []
        for a, b in unique_pairs(ends, [xml[part] for xml in after.values()]):
            if a < len(old_at) and (i := old_at[a]) not in found and (j := new_at[b]) not in taken:
                sizes = len(old[i]), len(new[j])
                if min(sizes) > _NEARLY * max(sizes) and not are_named_apart(old[i], new[j]):
                    found[i] = j
    return list(found.items())


def _best_first(before: dict[int, Features], after: dict[int, Features], others: Sequence[str]) -> Iterator[Pair]:
    """It removes those that it pairs. A feature counts for less the more siblings have it."""
    holders: dict[tuple[str, str], list[int]] = defaultdict(list)
    for i, features in before.items():
        for feature in features:
            holders[feature].append(i)
    in_new = Counter(feature for features in after.values() for feature in features)
    in_others = Counter(feature for xml in others for feature in _features(xml))
    for features in (*before.values(), *after.values()):
        for feature in features:
            features[feature] /= max(len(holders.get(feature, ())), in_new[feature]) + in_others[feature]
    totals = {i: sum(features.values()) for i, features in before.items()}
    scored = []
    for j, features in after.items():
        total = sum(features.values())
        rare = nsmallest(_RAREST, (holders[feature] for feature in features if feature in holders), key=len)
        for i in {i for found in rare if len(found) <= _MOST_SHARING for i in found}:
            common = sum(before[i][feature] + features[feature] for feature in features.keys() & before[i].keys())
            if (score := round(common / (totals[i] + total), 6)) >= _ENOUGH:
                scored.append((-score, abs(i - j), i, j))
    for *_, i, j in sorted(scored):
        if i in before and j in after:
            del before[i], after[j]
            yield i, j


def are_named_apart(old: str, new: str) -> bool:
    """Whether both have something like an id or a name, and share none."""
    first, second = _names(old), _names(new)
    return bool(first and second) and first.isdisjoint(second)


def _names(xml: str) -> set[tuple[str, str]]:
    own = list(attributes_of(xml).items())
    if len(xml) <= _HEAD:
        own += [(name, inside(child)) for child in children_of(xml) if (name := name_of(child)) and is_literal(child)]
    return {(name, value.strip()) for name, value in own if _NAMING.search(name)}


def _features(xml: str) -> Features:
    """Its values with their names, at any depth, and their weights. A longer text counts word by word."""
    features: Features = {}
    shown = xml if len(xml) <= _HEAD + _TAIL else f"{xml[:_HEAD]}<{xml[-_TAIL:]}"
    for attribute, value, tag, text in _FEATURE.findall(shown):
        name, words = attribute or tag, (value or text).split()
        weight = _NAMING_WEIGHT if _NAMING.search(name) else 1.0
        if len(words) <= _FEW_WORDS:
            features[name, " ".join(words)] = weight
        else:
            features.update(dict.fromkeys((("", word) for word in words), weight / len(words) ** 0.5))
    return features
