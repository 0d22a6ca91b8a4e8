"""A compiled ontology as a folder of the cache.

    about.json    the program, the catalog, and where each relation's columns are in `numbers`
    terms.txt     one term on each line
    numbers.bin   columns of 32-bit integers, as Arrow lays them out
    foundation    what compiling a project's shapes on top of it needs

Parquet would be a quarter of the size, but importing a reader takes longer than reading all this.
"""

from __future__ import annotations

import json
from array import array
from dataclasses import fields
from pathlib import Path

from reasoner.base.hashing import blake3
from reasoner.compiler.lower.catalog import Catalog, Compiled
from reasoner.engines.base import Columns
from reasoner.engines.logic.codec import decode, encode
from reasoner.engines.native_code import Code, code_of, remember
from reasoner.reasoning.ontology.ontology import Ontology

_FILES = ("about.json", "terms.txt", "numbers.bin", "foundation")


def save(ontology: Ontology, folder: Path) -> None:
    compiled = ontology.compiled
    tables = {"": [ontology.codes], "triple": ontology.triples, **compiled.facts}
    tables["left out"] = ontology.left_out
    tables |= dict(zip(("orders", "starts"), ontology.index, strict=True))
    tables |= {"/" + name: columns for name, columns in compiled.footprint.items()}
    code = code_of(compiled.program)
    tables["code"] = [code.integers]
    about = {
        "code": code[1:],
        "about": {f.name: getattr(ontology, f.name) for f in fields(ontology) if f.kw_only},
        "program": encode(compiled.program),
        "catalog": compiled.catalog.encode(),
        "tables": {name: [len(columns), len(columns[0])] for name, columns in tables.items()},
    }
    contents = (
        json.dumps(about, separators=(",", ":")).encode(),
        "\n".join(ontology.terms).encode(errors="surrogatepass"),
        b"".join(column for columns in tables.values() for column in columns),
        ontology.foundation,
    )
    for name, content in zip(_FILES, contents, strict=True):
        (folder / name).write_bytes(content)
    (folder / "checksum").write_bytes(_checksum(contents))


def restore(folder: Path, key: str) -> Ontology | None:
    """Load a compiled ontology from its folder. None if the entry is absent or damaged."""
    try:
        contents = tuple((folder / name).read_bytes() for name in _FILES)
        if (folder / "checksum").read_bytes() != _checksum(contents):
            return None
    except OSError:
        return None
    text, terms, numbers, foundation = contents
    about = json.loads(text)
    tables: dict[str, Columns] = {}
    start = 0
    for name, (width, length) in about["tables"].items():
        size = 4 * length
        tables[name] = [
            array("i", numbers[start + i * size : start + (i + 1) * size]) for i in range(width)
        ]
        start += width * size
    codes, triples = tables.pop("")[0], tables.pop("triple")
    index = tables.pop("orders"), tables.pop("starts")
    own = tables.pop("left out")
    footprint = {name[1:]: tables.pop(name) for name in list(tables) if name.startswith("/")}
    program = decode(about["program"])
    remember(program, Code.restored(tables.pop("code")[0], about["code"]))
    compiled = Compiled(program, tables, Catalog.decode(about["catalog"]), footprint)
    lines = terms.decode(errors="surrogatepass").split("\n")
    named = about["about"] | {"cached": True}
    return Ontology(key, compiled, lines, codes, triples, index, own, foundation, **named)


def _checksum(contents: tuple[bytes, ...]) -> bytes:
    return b"".join(blake3(content).digest(8) for content in contents)
