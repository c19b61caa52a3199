"""Every version of a randomly edited document comes back, by the code of `reduce`."""

import os
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

import sparql2xq
from tests.support.edited import versions
from tests.support.histories import canonical, version_at, written

COUNT = int(os.environ.get("SPARQL2XQ_RANDOM_HISTORIES", "32"))
PARTS = 4


@pytest.mark.parametrize("part", range(PARTS))
def test_every_version_comes_back_also_after_extending(part):
    for seed in range(part, COUNT, PARTS):
        random = Random(seed)
        files = written(texts := list(versions(random, 8)))
        cuts = sorted({0, *random.sample(range(1, 8), random.randrange(4)), 8})
        Path("history.xml").unlink(missing_ok=True)
        for start, end in pairwise(cuts):
            sparql2xq.history([*["history.xml"] * bool(start), *files[start:end]], "history.xml")
        for file, text in zip(files, texts, strict=True):
            assert version_at("history.xml", file.stem) == canonical(text), f"seed {seed}, {file}"
