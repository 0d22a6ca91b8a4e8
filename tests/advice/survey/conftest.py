from tests.store import conftest as stores

cli, ask, folder = stores.cli, stores.ask, stores.folder
