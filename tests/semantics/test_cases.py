"""Runs each file of `cases/` on every engine.

A case is TriG. The prefixes of `PREFIXES` need no declaration, and every part is optional:

    test:shapes { :S sh:targetClass :Pump ; sh:class :Equipment . }
    test:data { :p a :Pump . }
    test:inferred { }                       # exactly the triples that the rules add
    test:case
        test:result [ sh:focusNode :p ] ;   # exactly the results, in the fields that are given
        test:gap "text" ;                   # exactly the gaps, each by a part of its message
        test:note "text" ;                  # the same for the notes on shapes that are reached
        test:warning "text" ;               # a part of one of the ontology's warnings
        test:refusal "text" ;               # a part of the error, in place of all of those
        test:graphMode "data" .             # "union" unless given

A result's fields are those of `FIELDS`. Its path is a predicate, or a string in SPARQL's syntax
with whole IRIs. Any blank node matches any other.
"""

from collections import Counter
from pathlib import Path

import pyoxigraph
import pytest

from reasoner.errors import ReasonerError
from reasoner.rdf.graph import Graph
from reasoner.rdf.index import Index
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, RDF, RDFS, SH, XSD, is_blank, is_literal, sh, text_of
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.build import compile_ontology
from tests.support import ENGINES

CASES = Path(__file__).parent / "cases"
PREFIXES = {"": "http://example.org/", "test": "urn:test:"}
PREFIXES |= {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "sh": SH, "xsd": XSD}
FIELDS = {
    sh("focusNode"): "focus",
    sh("sourceShape"): "shape",
    sh("sourceConstraintComponent"): "component",
    sh("resultSeverity"): "severity",
    sh("resultPath"): "path",
    sh("value"): "value",
    sh("resultMessage"): "message",
}
GRAPHS = {f"<urn:test:{name}>" for name in ("shapes", "data", "inferred")}
KEYS = {f"<urn:test:{k}>" for k in ("result", "gap", "note", "warning", "refusal", "graphMode")}


class Case:
    def __init__(self, path):
        head = "".join(f"PREFIX {name}: <{space}> " for name, space in PREFIXES.items())
        parser = pyoxigraph.parse(head + path.read_text(), pyoxigraph.RdfFormat.TRIG)
        self.texts = {}
        for quad in parser:
            self.texts.setdefault(str(quad.graph_name), []).append(f"{quad.triple} .\n")
        self.prefixes = parser.prefixes
        self.about = Index(self.graph("DEFAULT", "e"))
        # A misspelt name would otherwise check nothing.
        assert self.texts.keys() <= {"DEFAULT", *GRAPHS}
        assert set(self.about.predicates) <= {*KEYS, *FIELDS}
        assert all(set(self.about.forward(key)) <= {"<urn:test:case>"} for key in KEYS)

    def graph(self, name, blank_prefix):
        text = "".join(self.texts.get(name, ()))
        triples = read([Source.text(text, format="turtle")], blank_prefix=blank_prefix)
        return Graph.of(triples, self.prefixes)

    def said(self, key):
        return list(map(text_of, self.about.objects("<urn:test:case>", f"<urn:test:{key}>")))

    def run(self, engine):
        (mode,) = self.said("graphMode") or ["union"]
        shapes = self.graph("<urn:test:shapes>", "o")
        ontology = compile_ontology(shapes, graph_mode=mode)
        return ontology, reason(ontology, self.graph("<urn:test:data>", "b"), engine=engine)

    def field(self, result, predicate):
        (term,) = self.about.objects(result, predicate) or [None]
        is_text = term and is_literal(term) and FIELDS[predicate] in ("path", "message")
        return text_of(term) if is_text else term

    def check(self, engine):
        if refusals := self.said("refusal"):
            with pytest.raises(ReasonerError) as raised:
                self.run(engine)
            assert all(text in str(raised.value) for text in refusals), raised.value
            return
        ontology, outcome = self.run(engine)
        assert bag(outcome.inferred) == bag(self.graph("<urn:test:inferred>", "i"))
        results = self.about.objects("<urn:test:case>", "<urn:test:result>")
        given = [predicate for predicate in FIELDS if self.about.forward(predicate)]
        found = [[getattr(f, FIELDS[predicate]) for predicate in given] for f in outcome.findings]
        assert bag(found) == bag([self.field(result, p) for p in given] for result in results)
        assert_pairs_off(self.said("gap"), [gap.message for gap in outcome.gaps])
        assert_pairs_off(self.said("note"), outcome.notes)
        for text in self.said("warning"):
            assert any(text in warning for warning in ontology.warnings), ontology.warnings


def bag(rows):
    return Counter(tuple("[]" if t and is_blank(t) else t for t in row) for row in rows)


def assert_pairs_off(parts, texts):
    assert [part for part in parts if not any(part in text for text in texts)] == [], texts
    assert [text for text in texts if not any(part in text for part in parts)] == []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", sorted(p.stem for p in CASES.glob("*.trig")))
def test_case(name, engine):
    Case(CASES / f"{name}.trig").check(engine)
