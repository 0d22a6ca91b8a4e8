"""Writes the file that the C library loads. `runtime/model/ontology.h` has the format, and says
what each field means.
"""

from __future__ import annotations

import re
import struct
import sys
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain

from reasoner.compiler.lower.catalog import CallTable, Site, Stage
from reasoner.engines.base import Columns
from reasoner.engines.native_code import encode
from reasoner.errors import EngineError
from reasoner.rdf.names import Names
from reasoner.rdf.terms import Term, is_literal, language_of, literal, sh, text_of
from reasoner.reasoning.driver import schedule
from reasoner.reasoning.driver.function_tables import this_moment
from reasoner.reasoning.embedding.tables import embedded_tables, owner_of
from reasoner.reasoning.embedding.validator import Embeddable, starting_from_reported
from reasoner.reasoning.findings import MAX_WAYS
from reasoner.reasoning.ontology.own_rules import own_inferences
from reasoner.sparql.values.bytecode import text_words
from reasoner.sparql.values.characters import everything
from reasoner.sparql.values.regex_code import pattern_code, set_source

MAGIC = b"\x89RSN\r\n\x1a\n"
VERSION = 1

_NONE = -1
_Record = Sequence[int]
_PLACEHOLDER = re.compile(r"(\{[?$]\w+\})")
_SHAPE_PREDICATES = "targetClass targetNode targetSubjectsOf targetObjectsOf target property rule"
# What each column of the core's relations of results holds.
_CORE_SOURCES = {
    "v_result": [None, "this", "value"],
    "v_offence": [None, "this", "value", None],
    "v_stray": [None, "this", None, "path", "value"],
}


def compiled_file(embeddable: Embeddable) -> bytes:
    """Raises `ShapeError` if the ontology needs what the library lacks."""
    if sys.byteorder != "little":
        raise EngineError("a compiled ontology can be written only on a little-endian machine")
    return sealed(_FileWriter(embeddable).body())


def sealed(body: array[int]) -> bytes:
    """The words after the header, with the header that makes them a file."""
    words = array("I", body.tobytes())
    sums = sum(words) % 2**64, sum(accumulate(words)) % 2**64
    return MAGIC + struct.pack("<IIQQ", VERSION, 8 + len(words), *sums) + words.tobytes()


class _FileWriter:
    def __init__(self, embeddable: Embeddable) -> None:
        self._ontology, self._shapes, self._gaps = embeddable
        self._catalog = self._ontology.compiled.catalog
        self._tables = embedded_tables(self._ontology)
        self._program = encode(starting_from_reported(self._ontology.compiled.program))
        self._relations = {name: number for number, name in enumerate(self._program.names)}
        self._terms = self._ontology.numbering()
        self._names = Names(self._ontology.prefixes)
        self._texts: dict[str, int] = {}
        self._numbers = array("i")
        self._variables = {
            n: i for i, n in enumerate(["this", "value", "path", "message", "failure"])
        }
        self._pieces: list[_Record] = []
        self._templates: list[_Record] = []

    def body(self) -> array[int]:
        catalog, text, span = self._catalog, self._text, self._span
        facts = self._ontology.compiled.facts
        sites = [self._site(number, site) for number, site in sorted(catalog.sites.items())]
        numbers = {shape: number for number, shape in catalog.shapes.items()}
        lists: list[Sequence[_Record]] = [
            [self._outline()],
            [(self._relations[name], *span(_cells(columns))) for name, columns in facts.items()],
            list(self._function_tables()),
            [(rank.guarded, *span(rank.fixpoint), *span(rank.snapshot)) for rank in catalog.ranks],
            [(number, text(unit.name)) for number, unit in sorted(catalog.units.items())],
            list(self._faults()),
            list(self._sources()),
            self._pieces,
            self._templates,
            sites,
            [(text(shape), numbers[shape]) for shape in sorted(self._shapes)],
            list(self._known_gaps()),
            list(self._prefixes()),
        ]
        words = _strings(self._terms.terms) + _strings(self._texts)
        for block in (self._program.integers, self._numbers):
            words += array("i", [len(block)]) + block
        for records in lists:
            words.extend([len(records), *chain.from_iterable(records)])
        return words

    def _text(self, text: str | None) -> int:
        # The library gives texts out as C strings.
        key = None if text is None else text.replace("\0", " ")
        return _NONE if key is None else self._texts.setdefault(key, len(self._texts))

    def _span(self, numbers: Iterable[int]) -> tuple[int, int]:
        start = len(self._numbers)
        self._numbers.extend(numbers)
        return start, len(self._numbers) - start

    def _variable(self, name: str | None) -> int:
        return _NONE if name is None else self._variables.setdefault(name, len(self._variables))

    def _goals(self, stage: Stage, *names: str) -> list[int]:
        faults = sorted({fault.relation for fault in self._catalog.faults if fault.stage == stage})
        return [self._relations[name] for name in (*names, *faults) if name in self._relations]

    def _outline(self) -> _Record:
        ontology, catalog = self._ontology, self._catalog
        is_union = ontology.graph_mode == "union"
        relations = ["triple", "m_chosen", "g_chosen", "g_novel", "v_chosen", "v_reported"]
        relations += "v_asked", "v_focus", "v_checked", "v_entered", "remarked"
        outputs = *_CORE_SOURCES, *catalog.solutions, "v_entered", "v_checked", "remarked"
        spans = (
            self._goals(Stage.SNAPSHOT, "g_novel"),
            self._goals(Stage.VALIDATION, *outputs),
            _cells(ontology.triples) if is_union else (),
            chain.from_iterable(sorted(zip(*self._left_out(), strict=True))),
            catalog.roots,
            catalog.watchers,
            catalog.named_nodes,
            sorted(self._terms.code(sh(name)) for name in _SHAPE_PREDICATES.split()),
            _local_name_pattern(),
        )
        limits = schedule.most_inferred, schedule.most_minted
        return [
            *(self._relations.get(name, _NONE) for name in relations),
            is_union,
            *(number for limit in limits for number in (limit(0), limit(1) - limit(0))),
            *(schedule.MAX_MINTING_ROUNDS, schedule.MAX_DOUBLINGS, MAX_WAYS),
            *chain.from_iterable(map(self._span, spans)),
        ]

    def _left_out(self) -> Columns:
        ontology = self._ontology
        if not ontology.uncertain:
            return ontology.left_out
        # NOW() has been refused, so the rules fail on the ontology alone, and always in one way.
        alone = ontology.compiled, self._terms, ontology.triples, ontology.shape_label
        return own_inferences(*alone, this_moment()).left_out

    def _function_tables(self) -> Iterator[_Record]:
        for answer, asked, origin, code in self._tables:
            is_limited = origin.kind == "rule" and isinstance(
                self._catalog.tables[answer], CallTable
            )
            texts = self._text(owner_of(origin)), self._text(origin.name if is_limited else None)
            yield self._relations[answer], self._relations[asked], *texts, *self._span(code)

    def _faults(self) -> Iterator[_Record]:
        for fault in sorted(self._catalog.faults, key=lambda fault: (fault.shape, fault.cause)):
            if fault.relation in self._relations:
                message = f"shape {self._ontology.shape_label(fault.shape)}: {fault.cause}"
                in_validation = fault.stage == Stage.VALIDATION
                yield (
                    in_validation,
                    self._relations[fault.relation],
                    fault.formula,
                    self._text(message),
                )

    def _sources(self) -> Iterator[_Record]:
        solutions = {name: [None, "this", *own] for name, own in self._catalog.solutions.items()}
        for name, variables in (_CORE_SOURCES | solutions).items():
            if (number := self._relations.get(name)) is not None:
                width = self._program.widths[number]
                columns = map(self._variable, [*variables, *[None] * width][:width])
                yield number, name in solutions, *self._span(columns)

    def _site(self, number: int, site: Site) -> _Record:
        messages = _most_preferred(site.messages)
        start = len(self._templates)
        if site.parameters is not None and any(map(_PLACEHOLDER.search, messages)):
            for message in messages:
                first = len(self._pieces)
                self._pieces += self._message_pieces(message, site.parameters)
                self._templates.append((first, len(self._pieces) - first))
        label = self._ontology.shape_label(site.shape)
        plain = text_of(messages[0]) if messages else site.default_message
        texts = map(
            self._text, (site.shape, label, site.component, site.severity, site.path, plain)
        )
        return number, site.visited, *texts, start, len(self._templates) - start

    def _message_pieces(self, message: Term, parameters: dict[str, Term]) -> Iterator[_Record]:
        """A placeholder without a value in the row has its parameter's, or else stays as it is."""
        for i, piece in enumerate(
            _PLACEHOLDER.split(message) if is_literal(message) else [message]
        ):
            name = piece[2:-1] if i % 2 else None
            if name and (term := parameters.get(name)):
                quoted = term if is_literal(term) else literal(self._names.short(term))
                piece = quoted[1 : quoted.rindex('"')]
            yield self._variable(name), self._text(piece)

    def _known_gaps(self) -> Iterator[_Record]:
        doubts = [("unchecked-shape", message) for message in self._ontology.doubts]
        for kind, message in dict.fromkeys([*doubts, *self._gaps]):
            yield _NONE, self._text(kind), self._text(message)
        for number, remark in enumerate(self._catalog.remarks):
            if remark.is_doubt and remark.message not in self._ontology.doubts:
                yield number, self._text("unchecked-shape"), self._text(remark.message)

    def _prefixes(self) -> Iterator[_Record]:
        for space in sorted(set(self._names.prefixes.values()) - {""}, key=lambda s: (-len(s), s)):
            # Of several prefixes for one namespace, this is the one that `Names` would take.
            if parts := self._names.split(f"<{space}>"):
                yield self._text(space), self._text(parts[0])


def _cells(columns: Columns) -> array[int]:
    """Row by row."""
    cells = array("i", bytes(4 * len(columns) * len(columns[0])))
    for number, column in enumerate(columns):
        cells[number :: len(columns)] = column
    return cells


def _strings(strings: Iterable[str]) -> array[int]:
    encoded = [string.encode(errors="backslashreplace") + b"\0" for string in strings]
    _, *words = text_words(b"".join(encoded))
    return array("i", [len(encoded), *accumulate(map(len, encoded)), *words])


def _most_preferred(messages: Sequence[Term]) -> list[Term]:
    """The messages without a language, or else the English ones, or else all; sorted."""

    def rank(message: Term) -> tuple[bool, bool]:
        tag = language_of(message)
        return bool(tag), not (tag or "").startswith("en")

    best = min(map(rank, messages), default=None)
    return sorted(message for message in messages if rank(message) == best)


def _local_name_pattern() -> list[int]:
    """What `Names` lets follow a prefix: nothing, or word characters with points and dashes."""
    word = tuple((run.start(), run.end() - 1) for run in re.finditer(r"\w+", everything()))
    dash, point = (ord("-"),) * 2, (ord("."),) * 2
    first, middle, last = map(set_source, (word, (*word, dash, point), (*word, dash)))
    return pattern_code(rf"(?:\A)(?:{first}(?:{middle}*{last})?)?(?:\z)")
