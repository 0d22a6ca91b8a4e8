"""The step of action.yml that turns its inputs into a run of `reasoner validate`."""

import glob
import os
import shlex
import sys

from reasoner.interfaces.cli import main


def arguments() -> list[str]:
    files: list[str] = []
    for pattern in filter(None, map(str.strip, os.environ["INPUT_FILES"].splitlines())):
        # A pattern that matches nothing is passed on, and so fails as a missing file does.
        found = [] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
        files += found or [pattern]
    sarif = os.environ["INPUT_SARIF"]
    options = ["--format", "github", *(["--report", sarif] if sarif else [])]
    return [*options, *shlex.split(os.environ["INPUT_ARGS"]), "--", *dict.fromkeys(files)]


if __name__ == "__main__":
    try:
        sys.argv = ["reasoner", "validate", *arguments()]
    except ValueError as error:
        print(f"::error::the input args cannot be read: {error}")
        sys.exit(2)
    main()
