"""Coverage-guided fuzzing of the readers that are our own, with atheris.

    python -m scripts.fuzz TARGET [SECONDS] [libFuzzer's flags, or an input to run again]

Each input must give an answer or a `ReasonerError`, in a few seconds and within 2 GB. The first
inputs are the tests' own. Findings and the corpus go to `build/fuzz/TARGET`.

For coverage of the C too, which `kernel` and `turtle` want, build it and run as atheris describes:

    CC=clang CFLAGS=-fsanitize=address,fuzzer-no-link python setup.py build_ext --force --inplace
    LD_PRELOAD=.../asan_with_fuzzer.so ASAN_OPTIONS=detect_leaks=0 python -m scripts.fuzz kernel
"""

import ast
import os
import shutil
import sys
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["reasoner"]):
    import reasoner
    from reasoner.engines.native_code import encode
    from reasoner.errors import ReasonerError
    from reasoner.rdf import parse_cache
    from reasoner.rdf.index import Index
    from reasoner.rdf.path_rdf import read_path
    from reasoner.rdf.path_text import path_text
    from reasoner.rdf.places.files import open_document
    from reasoner.rdf.places.patch import Patch
    from reasoner.rdf.read import read
    from reasoner.rdf.source import Source
    from reasoner.sparql.parse import parse_query
    from reasoner.sparql.parse_triples import parse_path
    from reasoner.sparql.values.regex import RegexMatcher
    from reasoner.sparql.write import write_query
from tests.engines.programs import random_program
from tests.engines.test_kernel import exercise
from tests.interfaces.cli.sample import MODEL, PREFIXES, SHAPES
from tests.rdf.places.writing import Writer
from tests.rdf.test_split import check

ROOT = Path(__file__).parent.parent


def sparql(data: bytes) -> None:
    query = parse_query("PREFIX : <urn:a:> PREFIX ex: <urn:b:> " + data.decode(errors="replace"))
    write_query(query)


def paths(data: bytes) -> None:
    """As SPARQL, and as the RDF of SHACL."""
    with suppress(ReasonerError):
        path_text(parse_path(data.decode(errors="replace")))
    head = f"{PREFIXES} PREFIX : <urn:a:> <urn:s> <urn:p> ".encode()
    graph = read([Source.text(head + data + b" .")])
    for node in [o for s, _, o in graph if s == "<urn:s>"][:3]:
        path_text(read_path(Index(graph), node))


def regex(data: bytes) -> None:
    flags, _, pattern = data.decode(errors="replace").partition("/")
    matcher = RegexMatcher(pattern, flags)
    for text in ("", "aéa 1\n", pattern[:20]):
        matcher.matches(text)
    _ = matcher.matches_empty


def positions(data: bytes) -> None:
    """On any text, as in an editor. Each place must hold the start of its token."""
    found = open_document(Source.text(data))
    if found:
        document = found[0]
        for statement in list(document.statements())[:30]:
            place = document.place(statement.object)
            assert place.line == 1 + document.text.count(
                document.line_end[-1], 0, statement[2].start
            )
            document.mentions(statement.subject.term)
            Patch(document).rename({statement.predicate.term: "<urn:new>"})
        document.token_at(len(data) // 2)


def turtle(data: bytes) -> None:
    """The splitter against the parser alone."""
    check(data)


@cache
def _filled_cache() -> tuple[Path, dict[Path, bytes], object]:
    folder = Path(tempfile.mkdtemp())
    os.environ |= {"REASONER_CACHE": str(folder / "cache"), "REASONER_DATA": str(folder / "data")}
    parse_cache.MIN_TRIPLES = 0
    (folder / "ontologies").mkdir()
    (folder / "ontologies" / "shapes.ttl").write_text(f"{SHAPES} <urn:shapes> a owl:Ontology .")
    answer = _validated(folder)
    files = sorted(path for path in (folder / "cache").rglob("*") if path.is_file())
    return folder, {path: path.read_bytes() for path in files}, answer


def _validated(folder: Path) -> object:
    model = f"{MODEL} <urn:model> owl:imports <urn:shapes> ."
    result = reasoner.validate(model, ontology_dirs=folder / "ontologies")
    assert result.results
    return result.results, result.inferred_triples


def cache_files(data: bytes) -> None:
    """The input says which file to damage, where, and with what. The answer must not change."""
    folder, files, wanted = _filled_cache()
    given = atheris.FuzzedDataProvider(data)
    shutil.rmtree(folder / "cache")
    victim = given.PickValueInList(list(files))
    has_compiled = given.ConsumeBool()
    for path, content in files.items():
        if path == victim:
            start, end = (given.ConsumeIntInRange(0, len(content)) for _ in range(2))
            content = content[:start] + given.ConsumeBytes(len(data)) + content[end:]
        if has_compiled or path.parent.parent.name != "ontologies":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    (folder / "cache").mkdir(exist_ok=True)
    assert _validated(folder) == wanted


def kernel(data: bytes) -> None:
    from reasoner.engines._kernel import Kernel

    code = encode(random_program(Random(len(data) % 4)))
    with suppress(ValueError, MemoryError):
        made = Kernel(array("i", data[: len(data) // 4 * 4]), 1000, 1 << 18, 0, 9)
        exercise(made, code._replace(widths=[1, 2, 3] * 4), Random(0))
        made.close()
        assert made.bytes_held() == 0


def _texts(*patterns: str) -> Iterator[str]:
    for file in (file for pattern in patterns for file in (ROOT / "tests").glob(pattern)):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def _seeds(target: str) -> list[bytes]:
    if target == "kernel":
        return [encode(random_program(Random(seed))).integers.tobytes() for seed in range(60)]
    if target == "cache_files":
        return [Random(seed).randbytes(12) for seed in range(60)]
    if target in ("positions", "turtle"):
        return [Writer(seed).data() for seed in range(150)]
    texts = {
        "sparql": _texts("sparql/*.py", "query/*.py"),
        "paths": (t.partition("sh:path ")[2].partition(";")[0] or t for t in _texts("s[hp]*/*.py")),
        "regex": (f"/{text}" for text in _texts("values/test_patterns.py")),
    }
    return [text.encode(errors="replace")[:1000] for text in texts[target]]


def main() -> None:
    targets = {
        f.__name__: f for f in (sparql, paths, regex, positions, turtle, cache_files, kernel)
    }
    if not sys.argv[1:] or sys.argv[1] not in targets:
        sys.exit(f"{__doc__}\nThe targets are {', '.join(targets)}.")
    name, seconds, *rest = *sys.argv[1:], *["180"] * (len(sys.argv) == 2)
    folder = ROOT / "build" / "fuzz" / name
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(_seeds(name)):
        (folder / "corpus" / f"seed-{number}").write_bytes(seed)

    def one(data: bytes) -> None:
        with suppress(ReasonerError):
            targets[name](data)

    inputs = [] if any(map(os.path.isfile, rest)) else [str(folder / "corpus")]
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=2048", "-max_len=2000"]
    atheris.Setup([sys.argv[0], *limits, f"-artifact_prefix={folder}/", *rest, *inputs], one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
