import reasoner
from tests.interfaces.cli.sample import EX, MODEL, PREFIXES, SHAPES

FED = "SELECT ?pump { ?pump ex:fedBy ?other } ORDER BY ?pump"


def pumps(asked, **options):
    return asked.query(FED, **options)["pump"].to_pylist()


def test_a_result_from_reasoning_or_from_the_store(tmp_path):
    for mode in ("full", "unchanged"):
        result = reasoner.validate(MODEL, SHAPES, db=tmp_path / "store.duckdb")
        assert result.mode == mode
        assert pumps(result) == [EX + "a"]
        assert pumps(result, terms=True) == [f"<{EX}a>"]
        assert pumps(result, asserted=True) == []
        assert result.query("ASK { ex:Fed a sh:NodeShape }").to_pylist() == [{"boolean": True}]


def test_a_model_follows_its_own_edits_and_those_of_others(tmp_path):
    db, edit = tmp_path / "store.duckdb", PREFIXES + "ex:a ex:feeds ex:b ."
    with reasoner.Reasoner(SHAPES).load(MODEL, db=db) as model:
        assert pumps(model) == [EX + "a"]
        model.try_update(add=edit)
        assert pumps(model) == [EX + "a"]
        model.update(add=edit)
        assert pumps(model) == [EX + "a", EX + "b"]
        with reasoner.open_model(db) as other:
            other.update(remove=edit)
        assert pumps(model) == [EX + "a"]
