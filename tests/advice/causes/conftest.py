from tests.advice.fix import conftest as fixtures

folder, cli, fix = fixtures.folder, fixtures.cli, fixtures.fix
