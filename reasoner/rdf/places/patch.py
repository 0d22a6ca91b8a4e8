"""Changes to a document that replace single tokens, and leave every other character."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import NamedTuple

from reasoner.errors import InputError
from reasoner.rdf.names import Names
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.turtle import GAP, IRI, Scope, Statement, Token, tokens
from reasoner.rdf.terms import TYPE, Term, is_blank, is_iri

# The local names that every parser takes. Any other IRI is written in full.
_PLAIN = re.compile(r"[A-Za-z0-9_](?:[A-Za-z0-9_.-]*[A-Za-z0-9_-])?").fullmatch
# With the author's own prefix, the letters beyond ASCII that Turtle allows will do too.
_LETTER = (
    r"A-Za-z0-9_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff"
)
_LETTERS = re.compile(rf"[{_LETTER}](?:[{_LETTER}.-]*[{_LETTER}-])?").fullmatch
_TERM = rf'{IRI}|_:\S*[^\s.]|"(?:[^"\\\r\n]|\\.)*+"(?:@[\w-]+|\^\^{IRI})?'
_N_TRIPLES = re.compile(
    rf'{GAP}(?:(?:(?:(?:{_TERM})[ \t]*){{3,4}}\.|VERSION[ \t]*"[^"]*"){GAP})*+'
).fullmatch


class Splice(NamedTuple):
    """`text` takes the place of the characters from `start` up to `end`."""

    start: int
    end: int
    text: str


def spliced(text: str, splices: Iterable[Splice]) -> str:
    pieces, at = list[str](), 0
    for start, end, new in sorted(splices, key=lambda splice: splice[:2]):
        pieces += text[at:start], new
        at = max(at, end)
    return "".join([*pieces, text[at:]])


class Patch:
    """Gathers changes to one document. `prefixes` are those that it may come to declare."""

    def __init__(self, document: Document, prefixes: Mapping[str, str] | None = None) -> None:
        self.document, self._known = document, prefixes
        self._splices: list[Splice] = []
        self._new_prefixes: dict[str, str] = {}
        self._moved: dict[Token, str] = {}

    def splices(self) -> list[Splice]:
        return [*(self._declarations() if self._new_prefixes else ()), *self._splices]

    def text(self) -> str:
        return spliced(self.document.text, self.splices())

    def rename(
        self, renames: Mapping[Term, Term], namespaces: Mapping[str, str] | None = None
    ) -> None:
        """Put the new IRI wherever the old one is a term. Strings and comments stay.

        A prefix for one of the old `namespaces` is declared anew, for the new one.
        """
        document, text = self.document, self.document.text
        used = {t for s in document.statements() for t in s if t and _is_written_iri(t, text)}
        for written, namespace in (namespaces or {}).items():
            for old in document.namespaces.get(written, ()):
                self._moved[old] = namespace
                self._splices.append(Splice(old.start, old.end, f"<{namespace}>"))
        for token in used:
            declared, local = self._parts(token)
            now = f"<{self._moved[declared]}{local}>" if declared in self._moved else token.term
            if now != (new := renames.get(token.term, token.term)):
                self.replace(token, new)

    def replace(self, token: Token, term: Term) -> None:
        """Put a term in the place of one token: in full or with its prefix, as that is written."""
        written = self.document.text[token.start : token.end]
        in_full = written[0] == "<" and is_iri(term)
        prefix = written.partition(":")[0]
        self._put(token, term if in_full else self._spelled(term, token.start, prefix))

    def add(self, predicate: Term, value: Term, *, beside: Statement) -> None:
        """Say one more thing about the subject of a statement, right after it."""
        document, at = self.document, beside.object.end
        if beside.predicate.start == beside.predicate.end:
            raise InputError("a statement cannot be added inside a list", where=document.name)
        if self._is_line_based:
            subject = document.text[beside.subject.start : beside.subject.end]
            at = document.block_of(beside.subject.start)[0]
            at = max(at, document.line_start(beside.subject.start))
            new = f"{subject} {predicate} {value} .{document.line_end}"
        elif predicate == beside.predicate.term:
            new = f", {self._spelled(value, at)}"
        else:
            siblings = self._siblings(beside)
            at = max(s.object.end for s in siblings if s.predicate == beside.predicate)
            verb = "a" if predicate == TYPE else self._spelled(predicate, at)
            new = f" ;{self._separator(siblings)}{verb} {self._spelled(value, at)}"
        self._splices.append(Splice(at, at, new))

    def append(self, subject: Term, predicate: Term, value: Term) -> None:
        """Add a statement on a line of its own, at the end."""
        document = self.document
        at, end = len(document.text.removesuffix("\x1a")), document.line_end
        terms = [self._spelled(term, at) for term in (subject, predicate, value)]
        if predicate == TYPE and not self._is_line_based:
            terms[1] = "a"
        lead = "" if document.line_start(at) == at else end
        self._splices.append(Splice(at, at, f"{lead}{' '.join(terms)} .{end}"))

    def remove(self, statements: Collection[Statement]) -> None:
        """Take statements out, with the signs that joined them. Comments stay."""
        document, gone = self.document, set(statements)
        for statement in gone:
            predicate, value = statement.predicate, statement.object
            if predicate.start == predicate.end or document.text[value.start] in "[(":
                raise InputError(
                    "this statement is part of a list, or has others nested in it",
                    where=str(document.place(value)),
                    hint="Remove it by hand.",
                )
        spans = {
            span
            for statement in {s.subject: s for s in gone}.values()
            for span in self._spans_to_cut(self._siblings(statement), gone.__contains__)
        }
        self._splices += (Splice(*self._with_space(*span), "") for span in self._joined(spans))

    def _put(self, token: Token, new: str) -> None:
        """A space keeps the new text from running into its neighbours."""
        text = self.document.text
        before, after = text[token.start - 1 : token.start], text[token.end : token.end + 2]
        if new[0] not in '<"' and re.match(r"[^\s,;\[(^{>]", before):
            new = " " + new
        if new[-1] not in '>"' and re.match(r"[^\s,;\])}.#<]|\.[^\s#]", after):
            new += " "
        self._splices.append(Splice(token.start, token.end, new))

    def _parts(self, token: Token) -> tuple[Token | None, str]:
        """The declaration of a prefixed name's prefix, and its local name."""
        written = self.document.text[token.start : token.end]
        prefix = written.partition(":")[0]
        declared = self.document.scope_at(token.start).declared.get(prefix)
        return declared, token.term[len(declared.term) - 1 : -1] if declared else ""

    def _spelled(self, term: Term, offset: int, preferred: str | None = None) -> str:
        """The term as it can be written at the offset, with the `preferred` prefix if that fits."""
        if is_blank(term):
            raise InputError(
                "a statement that refers to a blank node cannot be added", where=self.document.name
            )
        if self._is_line_based:
            return term
        if not is_iri(term):
            text, typed, datatype = term.rpartition('"^^')
            if not typed or term[-1] != ">":
                return term
            short = self._names.short(term)
            return short if short[0] != '"' else text + typed + self._spelled(datatype, offset)
        names = [
            (prefix != preferred, len(local), prefix, local)
            for prefix, namespace in self._prefixes(self.document.scope_at(offset)).items()
            if term.startswith(namespace, 1)
            and (_LETTERS if prefix == preferred else _PLAIN)(
                local := term[len(namespace) + 1 : -1]
            )
        ]
        if names:
            return "{2}:{3}".format(*min(names))
        usual, local = self._names.split(term) or ("", "")
        if not (usual.isascii() and usual[:1].isalpha() and _PLAIN(local)):
            return term
        taken = {*self.document.scopes[-1].declared, *self._new_prefixes}
        prefix = next(p for n in count(1) if (p := f"{usual}{n if n > 1 else ''}") not in taken)
        self._new_prefixes[prefix] = self._names.prefixes[usual]
        return f"{prefix}:{local}"

    def _prefixes(self, scope: Scope) -> dict[str, str]:
        declared = {p: self._moved.get(t, t.term[1:-1]) for p, t in scope.declared.items()}
        return declared | self._new_prefixes

    def _declarations(self) -> Iterator[Splice]:
        """New prefixes follow those that open the document, and are written like the last."""
        document, text = self.document, self.document.text
        first = min((s.subject.start for s in document.statements()), default=len(text))
        opening = [span for span in document.directives if span[1] <= first]
        at, form = 0, "@prefix {}: <{}> ."
        if opening:
            at = opening[-1][1]
            form = form if text[at - 1] == "." else "PREFIX {}: <{}>"
            rest = re.compile(r"[ \t]*(?:#[^\r\n]*)?(?=[\r\n])").match(text, at)
            at = rest.end() if rest else at
        for prefix, namespace in sorted(self._new_prefixes.items()):
            line = form.format(prefix, namespace)
            yield Splice(at, at, document.line_end + line if at else line + document.line_end)

    @cached_property
    def _names(self) -> Names:
        return Names(self._known)

    @cached_property
    def _is_line_based(self) -> bool:
        """Whether the document may be N-Triples, and must be kept so."""
        return bool(_N_TRIPLES(self.document.text))

    def _siblings(self, statement: Statement) -> list[Statement]:
        """The statements that share its subject's token, in order."""
        return [s for s in self.document.around(statement) if s.subject == statement.subject]

    def _separator(self, siblings: list[Statement]) -> str:
        """What stands before a predicate: a new line if the others have one."""
        document = self.document
        for statement in siblings:
            start = statement.predicate.start
            lead = document.text[document.line_start(start) : start]
            if lead.isspace():
                return document.line_end + lead
        return " "

    def _spans_to_cut(
        self, siblings: list[Statement], is_gone: Callable[[Statement], bool]
    ) -> Iterator[tuple[int, int]]:
        text, subject = self.document.text, siblings[0].subject
        block_end = self.document.block_of(subject.start)[1]
        kept = [s for s in siblings if not is_gone(s)]
        for at, statement in enumerate(siblings):
            later = [s for s in siblings[at + 1 :] if not is_gone(s)]
            verb_stays = any(s.predicate == statement.predicate for s in kept)
            if is_gone(statement):
                yield statement.object[1:]
                if not verb_stays:
                    yield statement.predicate[1:]
            following = siblings[at + 1] if siblings[at + 1 :] else None
            # Of the signs between two statements that stay, one of the right kind is left.
            wanted = ""
            if later and not is_gone(statement):
                wanted = "," if later[0].predicate == statement.predicate else ";"
            elif later and following and following.predicate != statement.predicate:
                earlier = [s for s in siblings[:at] if not is_gone(s)]
                wanted = ";" * bool(earlier and earlier[-1].predicate == statement.predicate)
            for word, start, end in tokens(text, statement.object.end, block_end):
                if word in (",", ";"):
                    if word != wanted and (following or is_gone(statement)):
                        yield start, end
                    continue
                if not kept and not following and text[subject.start] not in "[(":
                    yield subject[1:]
                    yield from [(start, end)] * (word == ".")
                break

    def _joined(self, spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Spans with only white space between them become one."""
        joined: list[tuple[int, int]] = []
        for start, end in sorted(spans):
            if joined and not self.document.text[joined[-1][1] : start].strip():
                start = joined.pop()[0]
            joined.append((start, end))
        return joined

    def _with_space(self, start: int, end: int) -> tuple[int, int]:
        """A span with its whole lines, if it fills them, and else with the space on one side."""
        text, line = self.document.text, self.document.line_start(start)
        after = re.compile(r"[ \t]*(\r\n|\r|\n|\Z)?").match(text, end)
        assert after
        if not text[line:start].strip():
            return (start if after[1] is None else line), after.end()
        if not re.match(r"[\s,;]|\.\s|\Z", text[end : end + 2]):
            return start, end
        return line + len(text[line:start].rstrip()), end


def _is_written_iri(token: Token, text: str) -> bool:
    return is_iri(token.term) and token.start < token.end and text[token.start] != "("
