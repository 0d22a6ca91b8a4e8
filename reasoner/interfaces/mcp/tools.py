"""The tools as a client sees them. Each is answered by the `ServedModels` method of its name."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

MAX_ROWS = 1000
MAX_TEXT = 2_000_000

Text = Annotated[str, Field(max_length=MAX_TEXT)]
Limit = Annotated[int, Field(ge=1, le=MAX_ROWS, description="The most items of each list.")]
Shape = Annotated[Text | None, Field(description="Only this shape: a prefixed name or an IRI.")]
Node = Annotated[Text, Field(description="A prefixed name or an IRI.")]


class Arguments(BaseModel):
    model_config = ConfigDict(extra="forbid")

    model: Text | None = Field(None, description="The model's name, if the store holds several.")


class SparqlQuery(Arguments):
    """Run a SPARQL 1.1 SELECT, ASK, CONSTRUCT or DESCRIBE over a model, its inferences and its
    ontology as one graph. Their prefixes are declared already. Terms come as Turtle writes them.
    """

    query: Text
    asserted: bool = Field(False, description="Leave out the inferences.")
    limit: Limit = 100


class SqlQuery(Arguments):
    """Run one DuckDB SELECT over the store's views; IRIs are in full, without brackets.
    violations(model, focus, shape, component, severity, path, value, message);
    gaps(model, kind, message), what was not checked: read it before trusting violations;
    causes(model, cause, kind, severity, term, message, results, fix, replacement);
    triples(model, subject, predicate, object, kind, datatype, language, inferred);
    classes(model, node, class, direct), with superclasses;
    connections(model, source, target, medium, connection), the flows in Brick and 223P;
    readiness(model, app, focus, ready, missing) and bindings(model, app, focus, ready, input,
    value, status, label, unit, timeseries, bacnet, part, alternative), of a run with --apps;
    coverage(model, kind, name, shape, targeted, passed, failed, derived);
    runs(run, model, started, seconds, engine, mode, conforms, gap_kinds);
    violation_changes(run, change, and the columns of violations);
    failures(run, model, started, message), of a batch's buildings that could not be run.
    """

    model: Text | None = Field(None, description="Limit the views to this model.")
    query: Text
    limit: Limit = 100


class Validate(Arguments):
    """Give a model's verdict, its gaps (what was not checked) and its results, the gravest first.
    An unverified result may come only from a missing import: do not edit the model for it.
    """

    node: Text | None = Field(None, description="Only the results of this node.")
    shape: Shape = None
    severity: Literal["Violation", "Warning", "Info"] | None = None
    offset: int = Field(0, ge=0, description="The number of results to skip.")
    limit: Limit = 50


class Explain(Arguments):
    """Say why a node fails its shapes, or conforms to them. With `predicate` and `object`, say how
    that triple about the node was inferred, or which rules could give it. With `rule`, say why
    that rule did not fire at the node.
    """

    node: Node
    shape: Shape = None
    predicate: Text | None = None
    object: Text | None = None
    rule: Text | None = Field(None, description="A rule, or a shape that has rules.")


class MatchApplications(Arguments):
    """Say which applications can run at which nodes, with the points that their inputs bind, and
    which missing inputs would unlock the most. This has no bearing on the verdict.
    """

    apps: Text = Field(
        "",
        description="Turtle: each shape with a target is an application, and each property shape "
        "an input, named by sh:name. The model's prefixes are declared. By default, the "
        "applications that the model was last run with.",
    )
    app: Text | None = Field(None, description="Only the nodes of this application.")
    node: Text | None = Field(None, description="Only this node.")
    ready: bool | None = Field(None, description="Only the nodes that are ready, or are not.")
    offset: int = Field(0, ge=0, description="The number of nodes to skip.")
    limit: Limit = 20


class Repair(Arguments):
    """List the edits that would mend each of a node's results, best first. Pass an edit's `add` and
    `remove` to try_update, after putting a value for each ?name of its `holes`. An edit that is
    not `safe` may change what the model means, so ask its owner first.
    """

    node: Node
    shape: Shape = None


class _Edit(Arguments):
    add: Text = Field("", description="Turtle to assert. The model's prefixes are declared.")
    remove: Text = Field("", description="Turtle to retract first.")
    limit: Limit = 50


class TryUpdate(_Edit):
    """Show what an edit would infer, break and mend. Nothing is stored."""


class ApplyUpdate(_Edit):
    """Make an edit to the stored model, and show what it inferred, broke and mended. The model's
    file is not changed.
    """


class FindTerms(Arguments):
    """Find classes and properties by words of their name, label or definition."""

    words: Annotated[str, Field(max_length=500, description="Such as: supply air temperature")]
    kind: Literal["class", "property"] | None = None
    limit: Limit = 20


READING: dict[str, type[Arguments]] = {
    "sparql_query": SparqlQuery,
    "sql_query": SqlQuery,
    "validate": Validate,
    "explain": Explain,
    "repair": Repair,
    "match": MatchApplications,
    "try_update": TryUpdate,
    "find_terms": FindTerms,
}
WRITING: dict[str, type[Arguments]] = {"apply_update": ApplyUpdate}
