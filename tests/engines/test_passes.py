"""Each pass over the Datalog IR, on a small program."""

import json
import re
import shutil
import subprocess

import pytest

from reasoner.compiler.lower.builder import Builder, core
from reasoner.compiler.lower.program import after_each_pass
from reasoner.engines.logic.codec import decode, encode
from reasoner.engines.logic.narrow import narrow
from reasoner.engines.logic.parse import parse
from reasoner.engines.logic.prune import prune
from reasoner.engines.logic.share import share
from reasoner.engines.logic.show import show, show_clause
from reasoner.engines.logic.stratify import stratify
from reasoner.engines.logic.unify import unify
from reasoner.interfaces.cli.app import invoke
from reasoner.interfaces.cli.commands.inspect import Pass
from reasoner.rdf.numbering import Numbering
from reasoner.reasoning.ontology.build import compile_ontology
from reasoner.reasoning.ontology.show import datalog_text
from tests.properties.strategies import PREFIXES, graph_of
from tests.support import needs_souffle

DECLARATIONS = """
.decl e(a:number, b:number) .input e
.decl none(a:number) .input none
.decl a(a:number, b:number)
.decl b(a:number, b:number)
.decl out(a:number) .output out
"""
CASES = {
    "unify binds": (
        unify,
        "out(x) :- e(x, y), e(z, _), y = z, x = 7.",
        "out(7) :- e(7, z), e(z, _).",
    ),
    "unify refutes": (unify, "out(x) :- e(x, _), 7 % 4 = 1. out(x) :- e(x, y), x = y, x != y.", ""),
    "narrow drops": (
        narrow,
        "a(x, y) :- e(x, y). out(x) :- a(x, y).",
        "a(x) :- e(x, _). out(x) :- a(x).",
    ),
    "narrow keeps what is counted": (
        narrow,
        "a(x, y) :- e(x, y). out(n) :- e(x, _), n = count : { a(x, _) }.",
        "a(x, y) :- e(x, y). out(n) :- e(x, _), n = count : { a(x, _) }.",
    ),
    "share": (
        share,
        "a(x, y) :- e(y, x). b(u, v) :- e(v, u). out(x) :- a(x, y), b(y, x).",
        "a(x, y) :- e(y, x). out(x) :- a(x, y), a(y, x).",
    ),
    "prune": (
        lambda program: prune(program, {"none"}),
        "a(x, x) :- none(x). b(x, y) :- e(x, y). out(x) :- a(x, _). out(x) :- e(x, _), !none(x).",
        "out(x) :- e(x, _).",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_pass(name):
    function, before, after = CASES[name]
    clauses = function(parse(DECLARATIONS + before)).clauses
    assert " ".join(map(show_clause, clauses)) == after


def test_strata_follow_what_they_read():
    program = parse(
        DECLARATIONS + "out(x) :- e(x, _), !a(x, _). a(x, y) :- b(x, y). b(x, y) :- a(y, x)."
    )
    derived = [(s.relations, s.recursive) for s in stratify(program) if s.clauses]
    assert derived == [(("a", "b"), True), (("out",), False)]


def test_negation_on_a_cycle_is_refused():
    with pytest.raises(ValueError, match="negates"):
        stratify(parse(DECLARATIONS + "a(x, y) :- e(x, y), !a(y, x)."))


def test_a_delta_is_joined_first():
    text = show(parse(DECLARATIONS + "a(x, z) :- e(x, y), a(y, z)."))
    assert ".plan 0:(2,1)" in text


@pytest.mark.parametrize("file", ["levels", "recursion", "constraints"])
def test_a_program_survives_the_cache(file):
    assert decode(json.loads(json.dumps(encode(core(file))))) == core(file)


@needs_souffle
def test_names_in_comments_stay_comments(tmp_path):
    query = "SELECT $this { $this ?p ?o }"
    shapes = graph_of(f'[] sh:targetNode "a\\n.decl */ \\\\" ; sh:sparql [ sh:select "{query}" ] .')
    (tmp_path / "p.dl").write_text(datalog_text(compile_ontology(shapes, graph_mode="data")))
    command = [shutil.which("souffle"), "--no-preprocessor", "--show=initial-ram", "p.dl"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def inspected(tmp_path, capsys, *flags):
    query = "SELECT $this { $this <urn:p> ?x . ?x <urn:q> ?y FILTER sameTerm(?y, $this) }"
    text = f'[] sh:targetClass :A ; sh:sparql [ sh:select "{query}" ] .'
    (tmp_path / "shapes.ttl").write_text(PREFIXES + text)
    assert invoke(["inspect", "--shapes", str(tmp_path / "shapes.ttl"), *flags]) == 0
    return capsys.readouterr().out


def test_inspect_prints_the_program_after_each_pass(tmp_path, capsys):
    assert list(Pass) == [name for name, _ in after_each_pass(Builder(Numbering()))]
    texts = {name: inspected(tmp_path, capsys, "--after", name) for name in Pass}
    assert "v_closed" in texts["unify"] and "v_closed" not in texts["prune"]
    assert "choice-domain" in texts["support"] and "choice-domain" not in texts["prune"]
    assert inspected(tmp_path, capsys, "--stage", "datalog").endswith(texts["reported"])


def test_inspect_prints_the_facts_and_their_terms(tmp_path, capsys):
    text = inspected(tmp_path, capsys, "--stage", "facts")
    code = re.search(r"// (\d+) = <http://example.org/A>", text)[1]
    assert re.search(rf"v_target_class\(\d+, {code}\)\.", text)
