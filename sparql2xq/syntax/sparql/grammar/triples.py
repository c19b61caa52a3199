"""Parsing triples, with their abbreviations: `;`, `,`, `[ ... ]` and `( ... )`, and the reifiers of SPARQL 1.2."""

from __future__ import annotations

from abc import ABC, abstractmethod

from sparql2xq.base.records import replace
from sparql2xq.base.terms import RDF, BlankNode, Iri
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Path, Slot, TriplePattern, Variable
from sparql2xq.syntax.sparql.grammar.lexer import TRIPLE_TERM, clipped
from sparql2xq.syntax.sparql.grammar.paths import parse_path
from sparql2xq.syntax.sparql.grammar.terms import IRI_TOKENS, NUMBER_TYPES, TermParser

TRIPLE_STARTS = frozenset(
    {"variable", "blank", "string", "long_string", "TRUE", "FALSE", "(", "[", "<<", *IRI_TOKENS, *NUMBER_TYPES}
)
_VERB_STARTS = frozenset({"variable", "a", "(", "^", "!", *IRI_TOKENS})
REIFIES = Iri(RDF + "reifies")
_PATH_HAS_NO_REIFIER = "a path has no reifier. For ?a :b/:c ?v ~ ?e, write ?a :b [ :c ?v ~ ?e ]."
_FIRST, _REST, _NIL = Iri(RDF + "first"), Iri(RDF + "rest"), Iri(RDF + "nil")


class TripleParser(ABC):
    """Collects `triples` in the order in which their variables are written."""

    def __init__(self, terms: TermParser) -> None:
        self.triples: list[TriplePattern] = []
        self._terms = terms
        self._tokens = terms.tokens
        self._labelled: dict[str, Slot] = {}

    def block(self) -> None:
        """Triples with dots between them, and perhaps after them."""
        tokens = self._tokens
        while tokens.kind in TRIPLE_STARTS:
            count = len(self.triples)
            subject = self._node("a subject")
            if len(self.triples) == count or tokens.kind in _VERB_STARTS:
                self._properties(subject)
            if not tokens.accept(".") and tokens.kind in TRIPLE_STARTS:
                raise tokens.unexpected("'.', ';', ',' or '}' after the triple")

    @abstractmethod
    def _new_blank(self) -> Slot: ...

    @abstractmethod
    def _constant_verb(self) -> Path: ...

    @abstractmethod
    def _check_reifier(self) -> None: ...

    def _labelled_blank(self) -> Slot:
        label = self._tokens.advance()
        if label not in self._labelled:
            self._labelled[label] = self._new_blank()
        return self._labelled[label]

    def _properties(self, subject: Slot) -> None:
        tokens = self._tokens
        while True:
            verb_at = tokens.position()
            verb = self._terms.variable() if tokens.kind == "variable" else self._constant_verb()
            while True:
                self._object(subject, verb, verb_at)
                if not tokens.accept(","):
                    break
            if tokens.kind != ";":
                return
            while tokens.kind == ";":
                tokens.advance()
            if tokens.kind not in _VERB_STARTS:
                return

    def _object(self, subject: Slot, verb: Variable | Path, at: Position) -> None:
        """With its reifiers and their annotations. A triple that has a reifier holds, so that is not asked again."""
        tokens, index = self._tokens, len(self.triples)
        if verb == REIFIES and tokens.kind == "<<(":
            triple = self._enclosed()
            tokens.expect(")>>")
            self.triples.insert(index, replace(triple, reifier=subject))
            return
        triple = TriplePattern(subject, verb, self._node("an object"), at)
        reified: list[TriplePattern] = []
        while tokens.kind in ("~", "{|"):
            if not isinstance(verb, Variable | Iri):
                raise tokens.error(_PATH_HAS_NO_REIFIER)
            self._check_reifier()
            reifier = self._reifier()
            reified.append(replace(triple, reifier=reifier))
            if tokens.accept("{|"):
                self._properties(reifier)
                tokens.expect("|}", "';', ',' or '|}'")
        self.triples[index:index] = reified or [triple]

    def _reifier(self) -> Slot:
        tokens = self._tokens
        if not tokens.accept("~") or tokens.kind not in ("variable", "blank", "[", *IRI_TOKENS):
            return self._new_blank()
        return self._term("a reifier")

    def _enclosed(self) -> TriplePattern:
        """The triple after `<<` or `<<(`."""
        tokens = self._tokens
        self._check_reifier()
        tokens.advance()
        subject, at = self._term("a subject"), tokens.position()
        verb = self._terms.variable() if tokens.kind == "variable" else self._terms.predicate()
        if tokens.kind in ("/", "|", "*", "+", "?"):
            raise tokens.error(_PATH_HAS_NO_REIFIER)
        return TriplePattern(subject, verb, self._term("an object"), at)

    def _reified(self) -> Slot:
        index, triple, reifier = len(self.triples), self._enclosed(), self._reifier()
        self._tokens.expect(">>", "'~' or '>>'")
        self.triples.insert(index, replace(triple, reifier=reifier))
        return reifier

    def _term(self, description: str) -> Slot:
        """Where the grammar has no list, and no blank node with properties."""
        tokens = self._tokens
        if tokens.accept("["):
            tokens.expect("]")
            return self._new_blank()
        if tokens.kind == "(":
            raise tokens.unexpected(description)
        return self._node(description)

    def _node(self, description: str) -> Slot:
        match self._tokens.kind:
            case "variable":
                return self._terms.variable()
            case "blank":
                return self._labelled_blank()
            case "[":
                return self._blank_with_properties()
            case "(":
                return self._collection()
            case "<<":
                return self._reified()
        return self._terms.constant(description)

    def _blank_with_properties(self) -> Slot:
        self._tokens.advance()
        node = self._new_blank()
        if self._tokens.kind != "]":
            self._properties(node)
        self._tokens.expect("]", "';', ',' or ']'")
        return node

    def _collection(self) -> Slot:
        tokens = self._tokens
        tokens.advance()
        head = cell = self._next_cell()
        while cell is not _NIL:
            index, at = len(self.triples), tokens.position()
            self.triples.insert(index, TriplePattern(cell, _FIRST, self._node("a list item or ')'"), at))
            rest = self._next_cell()
            self.triples.append(TriplePattern(cell, _REST, rest, at))
            cell = rest
        return head

    def _next_cell(self) -> Slot:
        return _NIL if self._tokens.accept(")") else self._new_blank()


class BgpParser(TripleParser):
    """For one basic graph pattern. `used_labels` is shared by all those of a query."""

    def __init__(self, terms: TermParser, used_labels: set[str]) -> None:
        super().__init__(terms)
        self._used_labels = used_labels

    def _new_blank(self) -> Variable:
        return self._terms.hidden_variable("blank")

    def _constant_verb(self) -> Path:
        return parse_path(self._terms)

    def _check_reifier(self) -> None:
        """A pattern may have them."""

    def _labelled_blank(self) -> Slot:
        label = self._tokens.text
        if label in self._used_labels and label not in self._labelled:
            raise self._tokens.error(
                f"the blank node {clipped(label)} is already used in another basic graph pattern. Use a variable."
            )
        self._used_labels.add(label)
        return super()._labelled_blank()


class TemplateParser(TripleParser):
    """For CONSTRUCT: blank nodes stay blank nodes, and there are no paths."""

    _blank_count = 0

    def _new_blank(self) -> BlankNode:
        self._blank_count += 1
        return BlankNode(f"b{self._blank_count}")

    def _constant_verb(self) -> Iri:
        return self._terms.predicate()

    def _check_reifier(self) -> None:
        raise self._tokens.refusal(f"a template cannot have a reifier, since {TRIPLE_TERM} Name the reifier in WHERE.")
