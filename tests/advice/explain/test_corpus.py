import csv
from functools import cache

import pytest

from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.reasoning.full_run import reason
from reasoner.reasoning.ontology.load import load_ontology
from tests.advice.explain.support import ends_in_leaves, explainer_for
from tests.support import CORPUS, needs_shared

pytestmark = needs_shared
MANIFEST = CORPUS / "manifest.csv"
ROWS = list(csv.DictReader(MANIFEST.read_text().splitlines())) if MANIFEST.exists() else []


@cache
def blank_explainer(closure):
    ontology = load_ontology([Source.file(CORPUS / "closures" / closure)], graph_mode="union")
    return explainer_for(ontology, reason(ontology, read([]), engine="duckdb"))


def explainer_of(row):
    first = blank_explainer(row["closure"])
    [file] = (CORPUS / "models").rglob(f"{row['model']}.ttl")
    explainer = explainer_for(first.ontology, reason(first.ontology, read([Source.file(file)])))
    # Parsing the shapes again for each model would be half of these tests' time.
    explainer._schema, explainer._normalised = first._schema, first._normalised
    return explainer


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["model"])
def test_every_result_ends_in_leaves(row):
    reasons = explainer_of(row).reasons
    assert len(reasons) == int(row["results"])
    assert all(map(ends_in_leaves, reasons))


def test_connected_to_leads_back_to_cnx():
    explainer = explainer_of(ROWS[0])
    triple = min(t for t in explainer.outcome.inferred if t[1].endswith("#connectedTo>"))
    assert sum(t[1].endswith("#cnx>") for t in explainer.derive(*triple).asserted) >= 2
