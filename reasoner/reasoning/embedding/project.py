"""Writes a CMake project: the C library, a compiled ontology, its header, and an example."""

from __future__ import annotations

from pathlib import Path

from reasoner.base.files import replacing
from reasoner.base.installation import runtime_folder
from reasoner.errors import InputError
from reasoner.reasoning.embedding.compiled_file import compiled_file
from reasoner.reasoning.embedding.header import header_text
from reasoner.reasoning.embedding.validator import Embeddable

COMPILED_NAME = "ontology.rsn"


def write_project(embeddable: Embeddable, folder: Path) -> None:
    """Write the project. It may replace an earlier one, but no other files. Those that are the same
    already are left alone, so that a build does not start again from nothing.
    """
    compiled, sources = compiled_file(embeddable), runtime_folder()
    # The compiled file marks the folder as ours, so it comes first.
    files = {
        folder / COMPILED_NAME: compiled,
        folder / "include" / "shapes.h": header_text(embeddable, len(compiled)).encode(),
    }
    for source in sorted(sources.rglob("*")):
        if source.suffix in (".c", ".h", ".hpp", ".txt"):
            files[folder / source.relative_to(sources)] = source.read_bytes()
    try:
        if not (folder / COMPILED_NAME).exists() and (taken := [p for p in files if p.exists()]):
            raise InputError(
                "writing here would overwrite a file that `compile` did not write",
                where=str(taken[0]),
                hint="Give --out a folder of its own, and use that through add_subdirectory.",
            )
        for path, content in files.items():
            if not path.is_file() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(path) as file:
                    file.write(content)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", where=str(folder)) from None
