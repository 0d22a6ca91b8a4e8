"""Results as pySHACL's report graph and report text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from reasoner.interfaces.as_pyshacl.details import NestedResult
from reasoner.interfaces.as_pyshacl.graphs import CallersTerms
from reasoner.rdf.convert import to_rdflib
from reasoner.rdf.names import Names
from reasoner.rdf.path_text import path_text
from reasoner.rdf.terms import FIRST, NIL, REST, Term, Triple, is_blank, sh, text_of
from reasoner.reasoning.results.outcome import Finding
from reasoner.reasoning.results.w3c import report_triples
from reasoner.sparql.parse_triples import parse_path

if TYPE_CHECKING:
    import rdflib

# In the text, one node's description opens at most this many blank nodes.
MAX_BLANKS_SHOWN = 50

_RESULT, _VALUE = sh("result"), sh("value")
# The text of pySHACL names both qualified counts by the one class that checks them.
_QUALIFIED = sh("QualifiedMinCountConstraintComponent"), sh("QualifiedMaxCountConstraintComponent")


class ReportWriter:
    """Writes the report. A blank node's label would say nothing, so its statements go with it."""

    def __init__(self, triples: Iterable[Triple], names: Names) -> None:
        """`triples` are those of the data and the shapes."""
        self._names = names
        self._about: dict[Term, list[Triple]] = {}
        for triple in dict.fromkeys(t for t in triples if is_blank(t[0])):
            self._about.setdefault(triple[0], []).append(triple)

    def graph(
        self, conforms: bool, results: Sequence[NestedResult], terms: CallersTerms
    ) -> rdflib.Graph:
        every: list[tuple[NestedResult, int | None]] = [(result, None) for result in results]
        for number, (result, _) in enumerate(every):
            every += ((detail, number) for detail in result.details)
        findings = [result.finding for result, _ in every]
        written = report_triples(findings, conforms=conforms)
        nodes = [o for _, p, o in written if p == _RESULT]
        parents = {n: nodes[up] for n, (_, up) in zip(nodes, every, strict=True) if up is not None}
        origins = {n: (f.focus, f.path or "") for n, f in zip(nodes, findings, strict=True)}
        graph = to_rdflib((), prefixes=self._names.prefixes)
        for s, p, o in written:
            if p == _RESULT and o in parents:
                s, p = parents[o], sh("detail")
            graph.add(terms.triple((s, p, o), origins[s] if p == _VALUE else None))
        for triple in self._statements(findings):
            graph.add(terms.triple(triple))
        return graph

    def text(self, conforms: bool, results: Sequence[NestedResult]) -> str:
        lines = ["Validation Report", f"Conforms: {conforms}"]
        if results:
            lines.append(f"Results ({len(results)}):")
        lines += (line for result in results for line in self._lines(result))
        return "\n".join(lines) + "\n"

    def _statements(self, findings: Iterable[Finding]) -> list[Triple]:
        """All about the blank nodes that the results name, and those that they lead to."""
        about = self._about.copy()
        named = (n for f in findings for n in (f.focus, f.value, f.shape, f.source_constraint))
        triples = [triple for node in named if node for triple in about.pop(node, ())]
        for _, _, value in triples:
            triples += about.pop(value, ())
        return triples

    def _lines(self, result: NestedResult) -> Iterator[str]:
        found, short = result.finding, self._names.short
        kind = "Constraint Violation" if found.severity == sh("Violation") else "Validation Result"
        component = text_of(found.component)
        name = component.rpartition("#")[2]
        if found.component in _QUALIFIED:
            name = "QualifiedValueShapeConstraintComponent"
        yield f"{kind} in {name} ({component}):"
        yield f"\tSeverity: {short(found.severity)}"
        yield f"\tSource Shape: {self._shown(found.shape, set())}"
        yield f"\tFocus Node: {self._shown(found.focus, set())}"
        if found.value is not None:
            yield f"\tValue Node: {self._shown(found.value, set())}"
        if found.path is not None:
            yield f"\tResult Path: {path_text(parse_path(found.path), short)}"
        yield f"\tMessage: {found.message}"
        if result.details:
            yield "\tDetails:"
            yield from (f"\t\t{line}" for inner in result.details for line in self._lines(inner))

    def _shown(self, term: Term, opened: set[Term]) -> str:
        """The term as Turtle would have it, with a blank node or a list written out once."""
        if not is_blank(term) or term in opened or len(opened) >= MAX_BLANKS_SHOWN:
            return self._names.short(term)
        opened.add(term)
        if (members := self._members(term)) is not None:
            return " ".join(["(", *(self._shown(member, opened) for member in members), ")"])
        pairs = (
            f"{self._names.short(p)} {self._shown(o, opened)}"
            for _, p, o in sorted(self._about.get(term, ()))
        )
        return f"[ {' ; '.join(pairs)} ]" if term in self._about else "[ ]"

    def _members(self, node: Term) -> list[Term] | None:
        """The members of a list. None if the node does not start one that ends well."""
        members: dict[Term, Term] = {}
        while node != NIL:
            cell = {p: o for _, p, o in self._about.get(node, ())}
            if node in members or FIRST not in cell or REST not in cell:
                return None
            members[node], node = cell[FIRST], cell[REST]
        return list(members.values())
