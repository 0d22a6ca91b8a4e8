"""Real buildings give their expected answers, on a site that has the corpus's ontologies."""

import pytest

from benchmarks.answers import inferred_rows, result_rows
from benchmarks.common import CORPUS, buildings, expected

BUILDINGS = sorted(buildings(), key=lambda each: each.closure) if CORPUS.is_dir() else []


@pytest.mark.parametrize("building", BUILDINGS, ids=lambda building: building.name)
def test_the_results_and_the_inferred_triples_are_the_expected_ones(user, building):
    user.open("model", building.model.name, building.model.read_text("utf-8"))
    assert result_rows(user.download("The report as a graph")) == expected(building, "results")
    assert inferred_rows(user.download("The inferred")) == expected(building, "inferred")
