"""`pyshacl.validate`'s arguments and answer, from this engine.

from reasoner.compat import validate
conforms, report_graph, report_text = validate(data, shacl_graph=shapes, advanced=True)
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reasoner.errors import InputError, ReasonerError, check_choice
from reasoner.interfaces.as_pyshacl.errors import as_failure, as_reportable
from reasoner.interfaces.as_pyshacl.graphs import (
    CallersTerms,
    add_in_place,
    graph_sources,
    items_of,
)
from reasoner.interfaces.as_pyshacl.run import INFERENCES, PyshaclCall
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.reasoning.results.entries import THRESHOLDS, gravity, severity_name

if TYPE_CHECKING:
    from pyoxigraph import Store

    from reasoner.rdf.inputs import Inputs

__all__ = ["validate"]


def validate(
    data_graph: Inputs | Store,
    *,
    shacl_graph: Inputs | Store | None = None,
    ont_graph: Inputs | Store | None = None,
    advanced: bool | None = False,
    inference: str | None = None,
    inplace: bool | None = False,
    iterate_rules: bool | None = False,
    allow_infos: bool | None = False,
    allow_warnings: bool | None = False,
    focus_nodes: Iterable[str] | None = None,
    use_shapes: Iterable[str] | None = None,
    data_graph_format: str | None = None,
    shacl_graph_format: str | None = None,
    ont_graph_format: str | None = None,
    serialize_report_graph: bool | str = False,
    abort_on_first: bool | None = False,
    meta_shacl: bool | None = False,
    do_owl_imports: bool | None = False,
    js: bool | None = False,
    sparql_mode: bool | None = False,
    debug: bool | None = False,
    max_validation_depth: int | None = None,
    abort_on_error: bool | None = False,
    multi_data_graphs_mode: str | None = None,
    **unknown: object,
) -> Any:
    """Whether the data conforms, the report graph, and the report as text.

    With several data graphs and `multi_data_graphs_mode="validate_each"`, it is a dictionary of
    such answers, by each graph's position. With `do_owl_imports`, it downloads.

    `iterate_rules`, `abort_on_first`, `abort_on_error`, `js`, `debug` and `max_validation_depth`
    change nothing: rules run until they add nothing, and every result is reported. Gaps in what
    was checked, notes on the shapes, and unknown keywords come as Python warnings.
    """
    for keyword in unknown:
        warnings.warn(_unknown_keyword(keyword), stacklevel=2)
    notes: list[str] = []

    def graph_of(given: object, name: str, format: str | None, blank_prefix: str) -> Graph | None:
        sources = graph_sources(items_of(given), name, format)
        if do_owl_imports and sources:
            from reasoner.interfaces.as_pyshacl.ontologies import with_imports

            sources = with_imports(sources, notes)
        return None if given is None else read(sources, blank_prefix=blank_prefix)

    def answer(call: PyshaclCall, items: list[Any]) -> tuple[bool, Any, str]:
        try:
            results, added, writer = call.validate(
                graph_sources(items, "data graph", data_graph_format)
            )
        except ReasonerError as error:
            if failure := as_failure(error):
                return False, failure, f"Validation Failure - {failure}"
            raise
        terms = CallersTerms([*items, *items_of(ont_graph), *items_of(shacl_graph)])
        if inplace and len(items) == 1:
            add_in_place(items[0], added, terms)
        least = (
            THRESHOLDS["violation"] if allow_warnings else THRESHOLDS["warning"] * bool(allow_infos)
        )
        conforms = all(gravity(severity_name(r.finding.severity)) < least for r in results)
        report, text = writer.graph(conforms, results, terms), writer.text(conforms, results)
        if not serialize_report_graph:
            return conforms, report, text
        format = serialize_report_graph if isinstance(serialize_report_graph, str) else "turtle"
        return conforms, report.serialize(format=format, encoding="utf-8"), text

    try:
        data, mode = items_of(data_graph), (multi_data_graphs_mode or "combine").lower()
        check_choice("multi_data_graphs_mode", mode, ("combine", "validate_each"))
        check_choice("inference", inference or "none", INFERENCES)
        if not data:
            raise InputError("no data graph was given")
        if sparql_mode and str(data[0]).lower().startswith(("http:", "https:")):
            raise InputError("a SPARQL endpoint cannot be validated", hint="Pass its graph.")
        shapes = ontology = graph_of(shacl_graph, "shapes graph", shacl_graph_format, "o")
        if ont_graph is not shacl_graph:
            ontology = graph_of(ont_graph, "ontology graph", ont_graph_format, "m")
        call = PyshaclCall(
            shapes=shapes,
            ontology=ontology,
            advanced=bool(advanced),
            runs_rules=bool(advanced and not sparql_mode),
            inference=inference or "none",
            checks_syntax=bool(meta_shacl),
            focus_nodes=_reusable(focus_nodes),
            use_shapes=_reusable(use_shapes),
            warnings=notes,
        )
        if mode == "validate_each" and data[0] is not data_graph:
            answered: Any = {number: answer(call, [item]) for number, item in enumerate(data)}
        else:
            answered = answer(call, data)
    except ReasonerError as error:
        raise as_reportable(error).with_traceback(error.__traceback__) from None
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=2)
    return answered


def _reusable(names: Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _unknown_keyword(keyword: str) -> str:
    from difflib import get_close_matches

    near = get_close_matches(keyword, validate.__kwdefaults__ or (), 1)
    return f"validate ignores the unknown keyword {keyword}" + "".join(
        f". Did you mean {name}?" for name in near
    )
