from tests.interfaces.cli.conftest import cli, folder, run

__all__ = ["cli", "folder", "run"]
