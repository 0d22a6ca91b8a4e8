"""Outcomes made without an engine, for the tests of the store."""

from array import array

from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import sh
from reasoner.reasoning.results.entries import Changes, Entry, compare, in_order
from reasoner.reasoning.results.outcome import Change, Finding, Outcome, Support
from reasoner.store import write
from reasoner.store.file import transact
from reasoner.store.receipts import Run

KNOWN = ["", "<urn:ontology:unused>", "<urn:p>"]


def finding(focus="<urn:a>", **fields):
    plain = Finding(
        focus, "_:shape", sh("ClassConstraintComponent"), sh("Violation"), "<urn:p>", None,
        "wrong", (), None, "<urn:Shape>", focus,
    )  # fmt: skip
    return plain._replace(**fields)


def graph(terms, triples):
    """Terms that `terms` lacks are appended to it."""
    numbers = {term: number for number, term in enumerate(terms)}
    flat = array("i", [numbers.setdefault(t, len(numbers)) for row in triples for t in row])
    terms[:] = numbers
    return Graph(terms, flat[0::3], flat[1::3], flat[2::3])


def support(inferred):
    return Support(*(array("i", [n]) * len(inferred) for n in (0, 2, 3)), inferred.subjects)


def outcome(asserted=(), inferred=(), findings=()):
    terms = [*KNOWN, '"a result that no triple uses"']
    made = graph(terms, asserted), graph(terms, inferred)
    return Outcome(*made, support(made[1]), [(0,)], list(findings), 1, "duckdb")


def entries(findings):
    return in_order(Entry(found, "label") for found in findings)


def row(name):
    return Run(name, 1.5e9, 0.25, "duckdb", "full", False, 0, 0, 0, "key")


def store_rows(path, rows):
    transact(path, lambda store: write.write(store, [rows], store.heads()))


def save(path, name, made, changes=None):
    record = {"name": name * 200}
    run = row(name)._replace(triples=len(made.asserted), inferred=len(made.inferred))
    store_rows(path, write.replacing(run, record, made, entries(made.findings), changes))


def amend(path, terms, lost=(), asserted=(), inferred=(), gone=(), came=()):
    """Change the model `m`, which has these terms."""
    graphs = [graph(terms, triples) for triples in (lost, asserted, inferred)]
    change = Change(*graphs, support(graphs[2]), [], [], [], [], [], 1) if lost else None
    results = entries(gone), entries(came)
    store_rows(
        path, write.amending(row("m"), {}, change, Changes(*results[::-1]), compare(*results))
    )


def sized(size):
    """An outcome with `size` each of asserted triples, inferred triples and findings."""
    nodes = [f"<urn:node:{size}:{number}>" for number in range(size)]
    return outcome(
        [(node, "<urn:p>", '"x"') for node in nodes],
        [(node, "<urn:q>", node) for node in nodes],
        map(finding, nodes),
    )
