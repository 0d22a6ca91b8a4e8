"""The store's tables, and the views that are its public face.

A `state` is the number of the full run that wrote a model's rows; updates amend them in place.
States only grow, so a block of rows spans few of them and reading one model skips the others.

A model's `run` and `receipt` are those of the run that last changed it. Its `credit` is how many
more triples may be deleted before the terms that no row uses are swept away. Its `format` is that
of the version which wrote its rows, or NULL if that was below 3.

`stored_details` has each model's record, and `stored_gaps` and `stored_causes` parts of it as
rows, all under the model's `run`. So are its readiness, bindings, coverage and accepted
results, which each change of the model replaces.
`stored_sources` has the file that each model came from.

Terms are kept as their N-Triples text. Old DuckDB clients must be able to read the views, so
these use plain SQL, and a literal with an escape has its text in a column beside it.
"""

from reasoner.rdf.terms import RDF, SH, XSD
from reasoner.reasoning.results.digests import hash_of
from reasoner.store import graph_views

# A new format may add tables, add columns at the end of a table, and change the views. It must
# leave all else as it is, since a store that is only read is never upgraded: see `upgrade.py`.
FORMAT = 3

# The `step` of a triple that no rule made.
ASSERTED = -1


def _text(term: str, unescaped: str) -> str:
    return f"""CASE left({term}, 1)
        WHEN '<' THEN substr({term}, 2, length({term}) - 2)
        WHEN '"' THEN coalesce({unescaped}, regexp_extract({term}, '^"(.*)"', 1))
        ELSE {term} END"""


def _node(term: str) -> str:
    return f"trim({term}, '<>')"


_FINDING = """
    focus VARCHAR, shape VARCHAR, component VARCHAR, severity VARCHAR, path VARCHAR, value VARCHAR,
    message VARCHAR, messages VARCHAR, source_constraint VARCHAR, root_shape VARCHAR,
    root_focus VARCHAR, shape_label VARCHAR, focus_text VARCHAR, value_text VARCHAR,
    unverified BOOLEAN"""

_VIOLATION = f"""
    {_text("f.focus", "f.focus_text")} AS focus,
    {_node("f.shape")} AS shape,
    {_node("f.component")} AS component,
    replace({_node("f.severity")}, '{SH}', '') AS severity,
    CASE WHEN regexp_full_match(f.path, '<[^>]*>') THEN {_node("f.path")} ELSE f.path END AS path,
    {_text("f.value", "f.value_text")} AS value,
    f.message, f.shape_label,
    {_node("f.root_shape")} AS target_shape,
    f.unverified"""

TABLES = {
    "stored_models": """
        name VARCHAR, state INTEGER, run INTEGER, receipt VARCHAR, credit INTEGER,
        format INTEGER""",
    "stored_details": "run INTEGER, line INTEGER, json VARCHAR",
    "stored_terms": "state INTEGER, id INTEGER, term VARCHAR, text VARCHAR",
    "stored_triples": """
        state INTEGER, s INTEGER, p INTEGER, o INTEGER,
        step INTEGER, level INTEGER, rule INTEGER, focus INTEGER""",
    "stored_findings": f"state INTEGER, {_FINDING}",
    "stored_changes": f"run INTEGER, change VARCHAR, {_FINDING}",
    "stored_runs": """
        run INTEGER, model VARCHAR, started TIMESTAMP, seconds DOUBLE, engine VARCHAR, mode VARCHAR,
        conforms BOOLEAN, triples INTEGER, inferred INTEGER, results INTEGER, ontology VARCHAR,
        model_hash VARCHAR, ontology_hash VARCHAR, options_hash VARCHAR, results_hash VARCHAR,
        changes_hash VARCHAR, previous VARCHAR, hash VARCHAR,
        gap_kinds VARCHAR, gaps_hash VARCHAR""",
    "stored_explanations": """
        state INTEGER, focus VARCHAR, shape VARCHAR, component VARCHAR, detail INTEGER,
        parent INTEGER, depth INTEGER, node VARCHAR, kind VARCHAR, path VARCHAR, wanted VARCHAR,
        found VARCHAR, value VARCHAR, message VARCHAR""",
    "stored_sources": "name VARCHAR, file VARCHAR, relative VARCHAR, by_run BOOLEAN",
    "stored_failures": "run INTEGER, message VARCHAR",
    "stored_gaps": "run INTEGER, kind VARCHAR, message VARCHAR",
    "stored_causes": """
        run INTEGER, cause INTEGER, kind VARCHAR, severity VARCHAR, term VARCHAR, message VARCHAR,
        results INTEGER, fix VARCHAR, replacement VARCHAR""",
    "stored_superclasses": "state INTEGER, class VARCHAR, superclass VARCHAR",
    "stored_readiness": "run INTEGER, app VARCHAR, focus VARCHAR, ready BOOLEAN, missing VARCHAR",
    "stored_bindings": """
        run INTEGER, app VARCHAR, focus VARCHAR, ready BOOLEAN, input VARCHAR, value VARCHAR,
        status VARCHAR, label VARCHAR, unit VARCHAR, timeseries VARCHAR, bacnet VARCHAR,
        part VARCHAR, alternative VARCHAR""",
    "stored_coverage": """
        run INTEGER, kind VARCHAR, name VARCHAR, shape VARCHAR, targeted INTEGER, passed INTEGER,
        failed INTEGER, derived INTEGER""",
    "stored_accepted": """
        run INTEGER, focus VARCHAR, shape VARCHAR, component VARCHAR, severity VARCHAR,
        path VARCHAR, value VARCHAR, message VARCHAR, gap VARCHAR, reason VARCHAR""",
}

# The `options_hash` of a run that is not limited, in each graph mode. Format 1 has no other mark.
_UNLIMITED = ", ".join(
    repr(hash_of([mode, {"infer": True, "validate": validate, "focus": [], "shapes": []}]))
    for mode in ("union", "data")
    for validate in (True, False)
)


def _of_last_run(table: str) -> str:
    return f"""
        SELECT m.name AS model, t.* EXCLUDE (run)
        FROM {table} t JOIN stored_models m ON m.run = t.run"""


# A view may read those before it.
VIEWS = {
    "violations": f"""
        SELECT m.name AS model, {_VIOLATION}
        FROM stored_findings f JOIN stored_models m ON m.state = f.state""",
    "gaps": _of_last_run("stored_gaps"),
    "causes": _of_last_run("stored_causes"),
    "triples": f"""
        SELECT m.name AS model,
            {_text("s.term", "s.text")} AS subject,
            {_node("p.term")} AS predicate,
            {_text("o.term", "o.text")} AS object,
            CASE left(o.term, 1) WHEN '<' THEN 'iri' WHEN '_' THEN 'blank'
                ELSE 'literal' END AS kind,
            CASE WHEN left(o.term, 1) <> '"' THEN NULL
                WHEN right(o.term, 1) = '"' THEN '{XSD}string'
                WHEN right(o.term, 1) = '>' THEN regexp_extract(o.term, '<([^<]*)>$', 1)
                ELSE '{RDF}langString' END AS datatype,
            CASE WHEN left(o.term, 1) = '"' AND right(o.term, 1) NOT IN ('"', '>')
                THEN regexp_extract(o.term, '@([^@]*)$', 1) END AS language,
            t.step <> {ASSERTED} AS inferred
        FROM stored_triples t
        JOIN stored_models m ON m.state = t.state
        JOIN stored_terms s ON s.state = t.state AND s.id = t.s
        JOIN stored_terms p ON p.state = t.state AND p.id = t.p
        JOIN stored_terms o ON o.state = t.state AND o.id = t.o""",
    "runs": f"""
        SELECT * REPLACE (coalesce(gap_kinds,
            CASE WHEN options_hash NOT IN ('', {_UNLIMITED}) THEN 'limited' END) AS gap_kinds)
        FROM stored_runs""",
    "violation_changes": f"""
        SELECT f.run, f.change, r.model, {_VIOLATION}
        FROM stored_changes f JOIN stored_runs r ON r.run = f.run""",
    "violation_details": """
        SELECT m.name AS model, d.* EXCLUDE (state)
        FROM stored_explanations d JOIN stored_models m ON m.state = d.state""",
    "failures": """
        SELECT f.run, r.model, r.started, f.message
        FROM stored_failures f JOIN stored_runs r ON r.run = f.run""",
    "classes": graph_views.CLASSES,
    "connections": graph_views.CONNECTIONS,
    "readiness": _of_last_run("stored_readiness"),
    "bindings": _of_last_run("stored_bindings"),
    "coverage": _of_last_run("stored_coverage"),
    "accepted": _of_last_run("stored_accepted"),
}


def table_sql(table: str, scope: str = "") -> str:
    return f"CREATE {scope} TABLE {table} ({TABLES[table]})"


def view_sql(view: str, scope: str = "", condition: str = "") -> str:
    query = f"SELECT * FROM ({VIEWS[view]}) WHERE {condition}" if condition else VIEWS[view]
    return f"CREATE OR REPLACE {scope} VIEW {view} AS {query}"


def create_sql() -> str:
    head = f"CREATE TABLE reasoner_store AS SELECT {FORMAT} AS format, 0 AS runs, '' AS newest"
    return ";".join([head, *map(table_sql, TABLES), *map(view_sql, VIEWS)])
