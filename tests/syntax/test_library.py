from collections import Counter
from pathlib import Path

from sparql2xq.syntax.xquery import library


def test_no_declaration_hides_another():
    files = Path(library.__file__).with_name("runtime").glob("*.xq")
    names = Counter(name for file in files for name in library.DECLARED.findall(file.read_text(encoding="utf-8")))
    assert [name for name, count in names.items() if count > 1] == []
    assert names.keys() == library.library().keys()
