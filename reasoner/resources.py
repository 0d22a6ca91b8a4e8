"""Where the files that ship with the code are."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def datalog_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    installed = PACKAGE / "datalog"
    return installed if installed.is_dir() else PACKAGE.parent / "datalog"
