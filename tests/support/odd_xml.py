"""Random records in every spelling that could mislead a reader which passes over text."""

import os

from sparql2xq.documents.finding import sizes
from sparql2xq.documents.skimming import grammar, text

ROUNDS = int(os.environ.get("SPARQL2XQ_RANDOM_DOCUMENTS", "12"))
SEED = os.environ.get("SPARQL2XQ_RANDOM_SEED", "0")

HOLDERS, LEAVES, ATTRIBUTES = ("rec", "part", "r"), ("year", "name", "note", "né"), ("key", "n", "name")
WORDS = ("alpha", "beta gamma", "été", "a<b", "x&y", "]]>", "q\"'q", "", " alpha ", "12")
NUMBERS = ("12", "7", "-7", "2001", " 7 ")
_RARE = ("007", "1.5", "true", "2001-02-03", "2001-02-30", "2001-02-03T04:05:06Z", "漢\U0001f600")
_ASIDES = ("<!-- <rec key='alpha'> -->", "<?pi </rec><year>1</year>?>", "<!---->", "<?pi?>")
_ESCAPES = {"<": "&lt;", "&": "&amp;", '"': "&quot;", "'": "&apos;"}
_XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
_SUBSETS = (
    "",
    "",
    '<!ENTITY al "al"><!ENTITY e "&#233;">',
    '<!ENTITY al "al"><!ATTLIST part key CDATA "alpha" n NMTOKENS #IMPLIED><!ATTLIST rec n CDATA "x">',
    '<!ENTITY al "al"><!ATTLIST part xmlns:p CDATA #FIXED "urn:q">',
)
_WITH_MARKUP = '<!ENTITY al "al"><!ENTITY y "<year>2001</year>">'


def skim_everything(monkeypatch, window):
    """However little there is, with a grammar that is always up to date, and with many borders."""
    monkeypatch.setattr(sizes, "LEAST_TO_SKIM", 0)
    monkeypatch.setattr(grammar, "_LEAST_WAIT", 0)
    monkeypatch.setattr(grammar, "_PATTERN_BYTES_PER_STEP", 2000)
    monkeypatch.setattr(text, "WINDOW", window)
    monkeypatch.setattr(text, "BLOCK", max(window // 5, 1))


class OddXml:
    def __init__(self, random):
        self.random = random
        self.oddity = random.choice((0.02, 0.1, 0.3))
        self.subset = _WITH_MARKUP if random.random() < 0.05 else random.choice(_SUBSETS)
        self.encoding = random.choice(("utf-8", "utf-8", "utf-8-sig", "utf-16", "iso-8859-1"))

    def odd(self, share=1):
        return self.random.random() < self.oddity * share

    def document(self, records=25):
        declaration = f'<?xml version="1.0" encoding="{self.encoding.removesuffix("-sig")}"?>\n'
        doctype = f"<!DOCTYPE all [{self.subset}]>" if self.subset else ""
        pool = [self.holder(3) + self.between() for _ in range(records)]
        content = "".join(self.random.choices(pool, k=records))
        content = f"<part>{content}</part>" if self.random.random() < 0.2 else content
        whole = f'{declaration}{self.between()}{doctype}<all xmlns:p="urn:p" {_XSI}>{content}</all>{self.between()}'
        return whole.encode(self.encoding, "xmlcharrefreplace")

    def between(self):
        return self.random.choice(_ASIDES if self.odd() else ("", "\n", "\r\n  "))

    def holder(self, depth):
        count = self.random.randrange(5)
        parts = [self.holder(depth - 1) if depth and self.random.random() < 0.3 else self.leaf() for _ in range(count)]
        parts += ["&y;"] if "ENTITY y" in self.subset and self.odd() else []
        parts += [self.text("beta")] if self.odd(0.02) else []
        names = self.random.sample(ATTRIBUTES, self.random.randrange(3))
        attributes = "".join(map(self.attribute, names if self.odd() else sorted(names)))
        return self.element(self.random.choice(HOLDERS), attributes, "".join(self.between() + part for part in parts))

    def leaf(self):
        name = self.random.choice(LEAVES)
        attributes = self.random.choice((' xml:lang="en"', ' xsi:nil="true"', ' xsi:nil="0"')) if self.odd(0.3) else ""
        content = self.text(self.value(name))
        return self.element(name, attributes, "al<r>ph</r>a" if name == "note" and self.odd(0.2) else content)

    def element(self, name, attributes, content):
        if self.odd(0.3):
            name = f"p:{name}"
        if self.odd(0.3):
            attributes += self.random.choice((' xmlns:p="urn:q"', " xmlns='urn:p'", ' xmlns=""', ' p:n="1"'))
        space = "\n" if self.odd() else ""
        is_empty = not content and self.random.random() < 0.7
        return f"<{name}{attributes}{space}" + ("/>" if is_empty else f">{content}</{name}{space}>")

    def value(self, name):
        return self.random.choice(_RARE if self.odd(0.05) else NUMBERS if name in ("year", "n") else WORDS)

    def attribute(self, name):
        quote, equals = self.random.choice("\"'"), " =\n" if self.odd() else "="
        value = "/>" if name == "name" and self.odd() else self.value(name)
        return f" {name}{equals}{quote}{self.spelled(value, quote)}{quote}"

    def spelled(self, value, quote=None):
        def spelling(each):
            if self.odd(0.3):
                return self.random.choice((f"&#{ord(each)};", f"&#x0{ord(each):X};"))
            return _ESCAPES[each] if each in ("<", "&", quote) else each

        if self.subset and value.startswith("al") and self.odd():
            return "&al;" + "".join(map(spelling, value[2:]))
        return "".join(map(spelling, value)).replace("]]>", "]]>" if quote else "]]&gt;")

    def text(self, value):
        if self.odd() and value.isascii() and "]" not in value:
            cut = self.random.randint(0, len(value))
            rest = self.random.choice(
                (f"<![CDATA[{value[cut:]}]]>", self.random.choice(_ASIDES) + self.spelled(value[cut:]))
            )
            return self.spelled(value[:cut]) + rest
        return "<![CDATA[</rec><rec>]]>" if value == "beta gamma" and self.odd() else self.spelled(value)
