"""The store's tables, and the views that are its public face.

A `state` is the number of the full run that wrote a model's rows; updates amend them in place.
States only grow, so a block of rows spans few of them and reading one model skips the others.

A model's `run` and `receipt` are those of the run that last changed it. Its `credit` is how many
more triples may be deleted before the terms that no row uses are swept away.

`stored_sources` has the file that a batch took each model from, percent-encoded.

Terms are kept as their N-Triples text. Old DuckDB clients must be able to read the views, so
these use plain SQL, and a literal with an escape has its text in a column beside it.
"""

from reasoner.rdf.terms import RDF, SH, XSD

FORMAT = 1
VIEWS = ("violations", "triples", "runs", "violation_changes", "violation_details", "failures")

# `UPGRADES[n]` takes a store of format `n` to the next. A store that is read is never upgraded,
# so a step may add tables and columns, and must leave what is there as it is.
UPGRADES: dict[int, str] = {}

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

CREATE = f"""
CREATE TABLE reasoner_store AS SELECT {FORMAT} AS format, 0 AS runs, '' AS newest;
CREATE TABLE stored_models (
    name VARCHAR, state INTEGER, run INTEGER, receipt VARCHAR, credit INTEGER);
CREATE TABLE stored_details (run INTEGER, line INTEGER, json VARCHAR);
CREATE TABLE stored_terms (state INTEGER, id INTEGER, term VARCHAR, text VARCHAR);
CREATE TABLE stored_triples (
    state INTEGER, s INTEGER, p INTEGER, o INTEGER,
    step INTEGER, level INTEGER, rule INTEGER, focus INTEGER);
CREATE TABLE stored_findings (state INTEGER, {_FINDING});
CREATE TABLE stored_changes (run INTEGER, change VARCHAR, {_FINDING});
CREATE TABLE stored_runs (
    run INTEGER, model VARCHAR, started TIMESTAMP, seconds DOUBLE, engine VARCHAR, mode VARCHAR,
    conforms BOOLEAN, triples INTEGER, inferred INTEGER, results INTEGER, ontology VARCHAR,
    model_hash VARCHAR, ontology_hash VARCHAR, options_hash VARCHAR, results_hash VARCHAR,
    changes_hash VARCHAR, previous VARCHAR, hash VARCHAR);
CREATE TABLE stored_explanations (
    state INTEGER, focus VARCHAR, shape VARCHAR, component VARCHAR, detail INTEGER, parent INTEGER,
    depth INTEGER, node VARCHAR, kind VARCHAR, path VARCHAR, wanted VARCHAR, found VARCHAR,
    value VARCHAR, message VARCHAR);
CREATE TABLE stored_sources (name VARCHAR, file VARCHAR);
CREATE TABLE stored_failures (run INTEGER, message VARCHAR);

CREATE VIEW failures AS
SELECT f.run, r.model, r.started, f.message
FROM stored_failures f JOIN stored_runs r ON r.run = f.run;

CREATE VIEW runs AS SELECT * FROM stored_runs;

CREATE VIEW violations AS
SELECT m.name AS model, {_VIOLATION}
FROM stored_findings f JOIN stored_models m ON m.state = f.state;

CREATE VIEW violation_changes AS
SELECT f.run, f.change, r.model, {_VIOLATION}
FROM stored_changes f JOIN stored_runs r ON r.run = f.run;

CREATE VIEW violation_details AS
SELECT m.name AS model, d.* EXCLUDE (state)
FROM stored_explanations d JOIN stored_models m ON m.state = d.state;

CREATE VIEW triples AS
SELECT m.name AS model,
    {_text("s.term", "s.text")} AS subject,
    {_node("p.term")} AS predicate,
    {_text("o.term", "o.text")} AS object,
    CASE left(o.term, 1) WHEN '<' THEN 'iri' WHEN '_' THEN 'blank' ELSE 'literal' END AS kind,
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
JOIN stored_terms o ON o.state = t.state AND o.id = t.o;
"""
