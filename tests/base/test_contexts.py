"""The algebra of contexts, against explicit sets of worlds."""

import itertools
import random

import pytest

from sparql2xq.base.contexts.algebra import Space
from sparql2xq.base.contexts.domains import Listed
from sparql2xq.base.contexts.instants import instant_text, unit_of
from sparql2xq.base.contexts.specifiers import SpecifierError, parse_specifier, read_specifier

VALUES = {"lang": ["en", "gr", "sp"], "detail": ["low", "high"], "format": ["ps", "pdf", "html"]}
DECLARED = {name: Listed(values) for name, values in VALUES.items()}


def contexts(*texts, declared=DECLARED):
    specifiers = [parse_specifier(text) for text in texts]
    return list(map(Space.of(declared, specifiers).context, specifiers))


def test_the_models_test_values():
    a, b = contexts("[lang in {en,gr},detail=high]", "[lang=en,detail=low | lang=gr]")
    assert str(a & b) == "[detail=high,lang=gr]"
    pattern, other = contexts("[% lang in {gr,sp}]", "[lang in {en,gr},detail=low]")
    assert str(pattern & other.project(["lang"])) == "[lang=gr]"
    other, pattern = contexts("[format in {pdf,ps},lang in {en,sp}]", "[% lang=sp]")
    assert str(other.project(["lang"]) - pattern) == "[lang=en]"


def random_specifier(rng, values):
    """Its text, and its worlds."""
    clauses, tests = [], []
    for _ in range(rng.randint(1, 3)):
        parts, allowed = [], {}
        for name in rng.sample(list(values), rng.randint(0, 3)):
            if name == "d":
                first, last = rng.randint(0, 5), rng.randint(0, 5)
                chosen = values["d"][first : last + 1]
                text = f"{{{values['d'][min(first, 5)]}..{values['d'][last]}}}"
            else:
                chosen = rng.sample(values[name], rng.randint(0, len(values[name])))
                text = f"{{{', '.join(chosen)}}}"
            is_negated = rng.random() < 0.3
            parts.append(f"{name} {'not in' if is_negated else 'in'} {text}")
            allowed[name] = {value for value in values[name] if (value in chosen) != is_negated}
        clauses.append(",".join(parts))
        tests.append(allowed)
    worlds = {
        world
        for world in itertools.product(*values.values())
        if any(all(dict(zip(values, world, strict=True))[n] in vs for n, vs in test.items()) for test in tests)
    }
    return f"[{'|'.join(clauses)}]", frozenset(worlds)


def test_operations_agree_with_sets_of_worlds():
    rng, values = random.Random(17), VALUES | {"d": ["0", "1", "2", "3", "4", "5"]}
    space = Space(DECLARED | {"d": Listed(values["d"])})
    points = {
        world: space.context(parse_specifier(f"[{','.join(map('='.join, zip(values, world, strict=True)))}]"))
        for world in itertools.product(*values.values())
    }
    spellings = {}
    for _ in range(150):
        (first, x), (second, y) = random_specifier(rng, values), random_specifier(rng, values)
        a, b = space.context(parse_specifier(first)), space.context(parse_specifier(second))
        by_lang = frozenset(world for world in points if world[0] in {each[0] for each in x})
        for context, worlds in ((a & b, x & y), (a | b, x | y), (a - b, x - y), (a.project(["lang"]), by_lang)):
            assert {world for world, point in points.items() if point <= context} == worlds
            assert spellings.setdefault(worlds, str(context)) == str(context)
            assert space.context(parse_specifier(str(context))) is context
        assert (a <= b, a < b, a == b, a > b, bool(a), ~a | a) == (
            x <= y,
            x < y,
            x == y,
            x > y,
            bool(x),
            space.everything,
        )


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("[lang in {sp,gr,en}]", "[]"),
        ("[lang in {}, detail=low | -]", "[-]"),
        ("[lang not in ALL]", "[-]"),
        ("[lang != en]", "[lang in {gr,sp}]"),
        ("[lang in {en..gr}]", "[lang in {en,gr}]"),
        ("[d in {start..9, 10..19} | d=30]", "[d in {start..19,30}]"),
        ("[d not in {5..now}]", "[d in {start..4}]"),
        ("[at in {7:45..09:00}]", "[at in {07:45..09:00}]"),
        ("[time=1990-05]", "[time in {1990-05-01..1990-05-31}]"),
        ("[time in {1990..1995, 1996-01-01}]", "[time in {1990-01-01..1996-01-01}]"),
        ("[time in {-0044-03-15..2000-01-01T12:00+02:00}]", "[time in {-0044-03-15..2000-01-01T10:00:00Z}]"),
        ("[time=2000-01-01T12:00:00.5]", "[time=2000-01-01T12:00:00.5Z]"),
        ("[time in {2020..now},wit=M | wit=U]", "[wit=M,time in {2020-01-01..now} | wit=U]"),
        ('[x="a b", y=1 | y="1..2", x=c]', '[x="a b",y=1 | x=c,y="1..2"]'),
    ],
)
def test_canonical_spelling(text, canonical):
    assert str(contexts(text)[0]) == canonical


def test_a_negation_or_default_that_would_be_empty_gets_an_unnamed_value():
    summer, other = contexts("[season=summer]", "[season!=summer]")
    assert (str(summer), str(other), str(summer | other)) == ("[season=summer]", "[season!=summer]", "[]")
    only = parse_specifier("[season=summer]")
    assert str(~Space.of({}, [only], beside_defaults=[[only]]).context(only)) == "[season!=summer]"
    assert str(contexts("[season!=summer]", "[season=winter]")[0]) == "[season=winter]"


def test_thirty_dimensions_list_no_worlds():
    names = [f"d{number:02}" for number in range(30)]
    both = {name: Listed(["a", "b"]) for name in names}
    every, some = contexts(f"[{'=a,'.join(names)}=a]", f"[{'=b|'.join(names)}=b]", declared=both)
    assert ~every == some
    assert str(some).count("|") == 29


@pytest.mark.parametrize(
    ("text", "cause", "offset"),
    [
        ("[lang=en", "expected ',', '|' or ']'", 8),
        ("[lang en]", "expected '=', '!=', 'in' or 'not in'", 6),
        ("[lang=en, lang=gr]", "names the dimension lang twice", 10),
        ("[detail=low, lang=de]", "de is no value of the dimension lang", 13),
        ("[d=1..2]", "a range needs braces", 4),
        ("[x in {a..c}]", "have no order", 1),
        ("[time in {1990..1990-13}]", "have no order", 1),
        ("[default]", "can only stand beside", 0),
        ("[" + "a=b|" * 2000 + "]", "at most 1,000 clauses", 4004),
        ("[a=" + "b" * 200_000 + "]", "at most 100,000 characters", 0),
        ("[" + "|".join(f"a{n}=x,z{n}=x|a{n}=y,z{n}=y" for n in range(40)) + "]", "too intricate", 0),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_have_a_place_and_a_cause(text, cause, offset):
    three = {f"{side}{n}": Listed(["x", "y", "z"]) for side in "az" for n in range(40)}
    with pytest.raises(SpecifierError) as caught:
        contexts(text, declared=DECLARED | three)
    assert cause in caught.value.cause
    assert caught.value.offset == offset


def test_a_specifier_inside_a_text():
    specifier, end = read_specifier('x [a="]" ] y', 2)
    assert (str(specifier), end) == ('[a="]"]', 10)


def test_any_text_is_read_or_refused():
    rng, read = random.Random(3), 0
    tokens = [*'[]{},|=!-%" \\', "..", "a", "d", "time", " in ", " not in ", "ALL", "1", "now", "1990", "default", "\0"]
    for _ in range(6000):
        text = list(rng.choice(['[a in {x,"y z"}|d in {1..now}]', "[time!=1990,a=b]"]))
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice(["", *tokens])
        try:
            specifier = parse_specifier("".join(text))
            context = Space.of({}, [specifier]).context(specifier)
        except SpecifierError:
            continue
        read += 1
        assert context.space.context(parse_specifier(str(context))) is context
    assert read > 100


def test_instants_go_round():
    for text in ("0000-02-29", "-0400-12-31", "1970-01-01", "2024-02-29T23:59:59.25Z", "12000-01-01"):
        assert instant_text(unit_of(text)[0]) == text
    assert unit_of("1970") == (0, 365 * 86_400_000)
    assert unit_of("1970-01-01 00:01") == (60_000, 60_000)
    assert [unit_of(text) for text in ("1900-02-29", "1990-00", "90", "1990-01-01T25:00")] == [None] * 4
