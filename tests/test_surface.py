"""surface.txt lists what programs may rely on. What was released stays, and what is new is there on purpose."""

import re
from pathlib import Path

import pytest

from tests.support.surface import surface

LIST = Path(__file__).with_name("surface.txt")
MARK = "# NEW SINCE THE RELEASE"
RELEASED, NEW = (
    [line for line in part.splitlines() if line and not line.startswith("#")]
    for part in LIST.read_text(encoding="utf-8").split(MARK)
)


def implied(line):
    """The line, and the stricter ones that it keeps: an argument may become optional, and a keyword positional."""
    found = {line, re.sub(r"=.*\)$", ")", line), line + " (required)"}
    return found | {re.sub(r"\(\d+: ", "(keyword ", each) for each in found}


def breaks(released, present):
    kept = set().union(*map(implied, present))
    found = [f"gone or changed: {line}" for line in released if line not in kept]
    for line in present:
        demand = re.fullmatch(r"(.*\()(?:\d+:|keyword) \w+\)|(command \S+) .* \(required\)", line)
        if demand and implied(line).isdisjoint(released) and (demand[2] or demand[1] + ")") in released:
            found.append(f"newly required: {line}")
    return found


@pytest.fixture(scope="module")
def present():
    return surface()


def test_the_released_surface_holds(present):
    if found := breaks(RELEASED, present):
        pytest.fail("This breaks programs. Mend the code, and not the list:\n" + "\n".join(found), pytrace=False)


def test_what_is_new_is_listed(present):
    changes = {
        f"If these are meant to be public, add them to tests/surface.txt, below '{MARK}':": [
            line for line in present if line not in RELEASED + NEW
        ],
        f"These are gone. Remove them from tests/surface.txt, below '{MARK}':": [
            line for line in NEW if line not in present
        ],
    }
    if message := [line for advice, lines in changes.items() if lines for line in (advice, *lines)]:
        pytest.fail("\n".join(message), pytrace=False)


@pytest.mark.parametrize(
    ("now", "is_break"),
    [
        (["f(1: a)", "f(keyword b=1)", "f(keyword c=None)"], False),
        (["f(1: a=None)", "f(2: b=1)"], False),
        (["f(1: a)", "f(keyword b=1)", "f(keyword c)"], True),
        (["f(1: c=0)", "f(2: a=0)", "f(keyword b=1)"], True),
        (["f(1: a)", "f(keyword b=2)"], True),
        (["f(1: a)"], True),
    ],
)
def test_what_counts_as_a_break(now, is_break):
    assert bool(breaks(["f()", "f(1: a)", "f(keyword b=1)"], ["f()", *now])) is is_break
