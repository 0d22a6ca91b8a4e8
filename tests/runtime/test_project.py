"""The project that `compile --target c` writes, and the programs of the manual."""

import json
import re
import shutil
from collections import Counter
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from benchmarks.answers import printed_inferred_rows, printed_result_rows
from benchmarks.common import buildings, expected
from benchmarks.generate import read_file, save
from reasoner.rdf.terms import TYPE
from reasoner.reasoning.embedding.header import identifiers
from tests.browsers import chromium
from tests.runtime.building import (
    WEB,
    compile_to,
    from_manual,
    needs,
    needs_wasm,
    printed_in_manual,
    run,
)
from tests.runtime.library import Embedded, compiled, needs_cc, ntriples
from tests.suites import test_w3c_shacl as w3c
from tests.support import needs_shared

needs_cmake = needs("cmake", "cc", "c++")

PERSON = f"<urn:ann> {TYPE} <http://example.org/Person> .\n"
MORE_CMAKE = """
add_executable(gateway++ gateway.cpp)
target_link_libraries(gateway++ reasoner::shapes)
target_compile_features(gateway++ PRIVATE cxx_std_17)
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The manual's files, and its shapes compiled, in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("a folder é")
    for name in ("people.ttl", "gateway.c", "gateway.cpp", "gateway.mjs", "turtle.c"):
        (folder / name).write_text(from_manual(name))
    (folder / "CMakeLists.txt").write_text(from_manual("CMakeLists.txt") + MORE_CMAKE)
    compile_to(folder / "people", folder / "people.ttl")
    return folder


@pytest.fixture(scope="module")
def installed(home):
    """Where the project was installed. Its own folder has gone by then."""
    project = shutil.copytree(home / "people", home / "copy")
    run("cmake", "-B", "build", cwd=project)
    run("cmake", "--build", "build", cwd=project)
    run("cmake", "--install", "build", "--prefix", home / "prefix", cwd=project)
    shutil.rmtree(project)
    return home / "prefix"


@needs_cmake
@pytest.mark.parametrize("way", ["add_subdirectory", "find_package"])
def test_the_programs_in_c_and_cpp(home, installed, way, tmp_path):
    source = shutil.copytree(home, tmp_path / "source", ignore=shutil.ignore_patterns("prefix"))
    if way == "find_package":
        lists = source / "CMakeLists.txt"
        lists.write_text(lists.read_text().replace("add_subdirectory(people)", f"{way}(reasoner)"))
    settings = f"-DCMAKE_PREFIX_PATH={installed}", "-DREASONER_SHAPES_AS_ARRAY=ON"
    run("cmake", "-B", "build", *settings, cwd=source)
    run("cmake", "--build", "build", cwd=source)
    for program in ("gateway", "gateway++"):
        assert run(source / "build" / program).stdout == printed_in_manual()


@needs_cmake
@needs("pkg-config")
def test_the_program_with_serd(home, installed, tmp_path):
    serd = run("pkg-config", "--cflags", "--libs", "serd-0", expect=(0, 1))
    if serd.returncode:
        pytest.skip("serd is not installed")
    libraries = sorted(installed.glob("lib*/*.a"), reverse=True)
    include, program = f"-I{installed}/include/reasoner", tmp_path / "turtle"
    run("cc", home / "turtle.c", include, *libraries, *serd.stdout.split(), "-o", program)
    for status, text in enumerate(['ex:name """A\n"n"""@en, 1', "ex:age 1", 'ex:name "a"^^no:b']):
        turtle = f"@prefix ex: <http://example.org/> . [] a ex:Person ; {text} ."
        (tmp_path / "model.ttl").write_text(turtle)
        run(program, tmp_path / "model.ttl", expect=[status])


@needs_cmake
def test_the_example(installed, tmp_path):
    def validate(text, *options, status):
        command = installed / "bin" / "validate", *options, "-"
        return run(*command, input=text, cwd=tmp_path, expect=[status])

    sh = "http://www.w3.org/ns/shacl#"
    assert validate(PERSON, status=1).stdout.split("\t") == [
        *("<urn:ann>", f"<{sh}MinCountConstraintComponent>", f"<{sh}Violation>"),
        *("<http://example.org/name>", "", '"A person needs a name"\n'),
    ]
    assert validate(PERSON, "--fail-on", "never", status=0).stdout
    assert not validate(PERSON + '<urn:ann> <http://example.org/name> "" .', status=0).stdout
    assert "nothing-checked" in validate("", "--strict", status=1).stderr
    assert "line 2: " in validate(PERSON + "ann", status=2).stderr
    assert "usage" in validate(PERSON, "--stritc", status=2).stderr
    assert "absent" in validate(PERSON, "--ontology", "absent", status=2).stderr
    (tmp_path / "text").write_text(PERSON)
    assert "no compiled ontology" in validate(PERSON, "--ontology", "text", status=2).stderr


@needs_wasm
@needs("npm")
def test_the_program_in_javascript(home, tmp_path):
    """From the tarball, in an empty project. N3.js is the one that the package was tested with."""
    run("npm", "pack", "--ignore-scripts", "--pack-destination", tmp_path, cwd=WEB)
    (tarball,) = tmp_path.glob("*.tgz")
    package = tmp_path / "node_modules" / "reasoner-runtime"
    package.mkdir(parents=True)
    run("tar", "-xzf", tarball, "--strip-components=1", "-C", package)
    assert sum(path.stat().st_size for path in package.rglob("*") if path.is_file()) < 300_000
    (package.parent / "n3").symlink_to(WEB / "node_modules" / "n3")
    shutil.copy(home / "gateway.mjs", tmp_path)
    shutil.copytree(home / "people", tmp_path / "people")
    assert run("node", "gateway.mjs", cwd=tmp_path).stdout == printed_in_manual()


IN_A_PAGE = """
const { Ontology } = await import("/src/index.js");
const model = (await Ontology.load(await (await fetch("/ontology.rsn")).arrayBuffer())).model();
model.read(arguments[0]);
return model.validate().results.map((result) => result.message);
"""


@needs_wasm
def test_the_package_in_a_browser(home, tmp_path):
    site = tmp_path / "site"
    for folder in ("src", "dist"):
        shutil.copytree(WEB / folder, site / folder)
    shutil.copy(home / "people" / "ontology.rsn", site)
    files = partial(SimpleHTTPRequestHandler, directory=site)
    with (
        chromium(tmp_path / "profile") as page,
        ThreadingHTTPServer(("127.0.0.1", 0), files) as server,
    ):
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            page.get(f"http://127.0.0.1:{server.server_port}/")
            assert page.execute_script(IN_A_PAGE, PERSON) == ["A person needs a name"]
        finally:
            server.shutdown()


@needs_shared
@needs_cmake
@pytest.mark.parametrize("closure", ["223p", "Brick"])
def test_the_corpus(closure, installed, tmp_path):
    chosen = [b for b in buildings() if b.closure.name.startswith(closure)]
    assert len(chosen) > 10
    compile_to(tmp_path / "out", chosen[0].closure)
    programs = [[installed / "bin" / "validate"]]
    if not needs_wasm.args[0]:
        programs.append(["node", WEB / "example" / "validate.js"])
    inferred = tmp_path / "inferred.nt"
    for building in chosen:
        model = save(iter(read_file(building.model)), tmp_path / "model.nt")
        results = expected(building, "results")
        fails = any("#Violation>" in row.split("\t")[2] for row in results)
        for program in programs:
            options = "--ontology", tmp_path / "out" / "ontology.rsn", "--inferred", inferred
            done = run(*program, *options, model, expect=[fails])
            assert printed_result_rows(done.stdout) == results, building.name
            assert printed_inferred_rows(inferred) == expected(building, "inferred"), building.name


EACH_CASE = """
import { readFileSync as read } from "node:fs";
import { Ontology } from "reasoner-runtime";
for (const name of process.argv.slice(1)) {
  const model = (await Ontology.load(read(`${name}.rsn`))).model();
  model.read(read(`${name}.nt`));
  for (const r of model.validate().results)
    console.log(name, r.component.value, JSON.stringify(r.message));
}
"""


@needs_shared
@needs_wasm
@needs_cc
def test_the_w3c_core_cases_in_webassembly(tmp_path):
    """`test_answers.py` compares the native library's results with the suite's reports."""
    names, native = [], Counter()
    for case in (case for case in w3c.CASES if case.startswith("core/")):
        *_, shapes, data = w3c.load(case)
        names.append(tmp_path / case.replace("/", "-").replace(".", "-"))
        names[-1].with_suffix(".rsn").write_bytes(file := compiled(shapes, "data")[1])
        names[-1].with_suffix(".nt").write_bytes(ntriples(data))
        with Embedded(file, data) as model:
            native.update((names[-1].name, row[2][1:-1], row[6]) for row in model.validate())
    printed = run("node", "--input-type=module", "-e", EACH_CASE, *names, cwd=WEB).stdout
    rows = (line.removeprefix(f"{tmp_path}/").split(" ", 2) for line in printed.split("\n")[:-1])
    assert Counter((name, component, json.loads(text)) for name, component, text in rows) == native
    assert len(names) > 90


AWKWARD = ["a-b", "a_b", "a.b", "é", "日本", "1st", "int", "x*/y", "??=", "a__b", "Same"]


@needs("cc", "c++")
def test_any_name_becomes_an_identifier(tmp_path):
    shapes = [f"<http://example.org/{name}>" for name in AWKWARD] + ["<urn:other:Same>", "<urn:>"]
    lines = (f"{shape} a sh:NodeShape ; sh:hasValue {shape} ." for shape in shapes)
    (tmp_path / "shapes.ttl").write_text(
        "@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix ex: <http://example.org/> ."
        + "\n".join(lines),
        "utf-8",
    )
    compile_to(tmp_path / "out", tmp_path / "shapes.ttl")
    header = (tmp_path / "out" / "include" / "shapes.h").read_text("ascii")
    functions = re.findall(r"bool (validate_\w+)\(", header)
    assert len(set(functions)) == len(shapes)
    assert {"validate_e", "validate_1st", "validate_ex_Same"} < set(functions)
    # In place of the library, this prints the shape that each function names.
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "shapes.h"\n'
        "bool rsn_conforms(rsn_model *m, const char *s, const char *n) { return puts(s); }\n"
        f"int main(void) {{ {''.join(f'{name}(NULL, NULL);' for name in functions)} }}\n"
    )
    for compiler in (["cc", "-std=c11"], ["c++", "-std=c++17", "-xc++"]):
        run(*compiler, "-Werror", "-Iout/include", "main.c", "-o", "main", cwd=tmp_path)
        assert sorted(run(tmp_path / "main").stdout.split()) == sorted(shapes)


def test_no_name_is_given_twice():
    (first, _), _ = identifiers(["a-b", "a.b"], [str])
    named = identifiers(["a-b", "a.b", first], [str])
    assert len({name for name, _ in named}) == 3


@needs_cc
def test_a_missing_import_is_a_gap_that_excuses_nothing(tmp_path):
    owl = "http://www.w3.org/2002/07/owl#"
    imports = f"<urn:shapes> a <{owl}Ontology> ; <{owl}imports> <urn:absent> ."
    (tmp_path / "shapes.ttl").write_text(from_manual("people.ttl") + imports)
    warned = compile_to(tmp_path / "out", tmp_path / "shapes.ttl").stderr
    with Embedded((tmp_path / "out" / "ontology.rsn").read_bytes()) as model:
        ((kind, message),) = model.gaps()
    assert kind == "missing-import"
    for text in (warned, message):
        assert "count like any other" in text and "unverified" not in text


def test_the_options_of_the_command(home, tmp_path):
    shapes = tmp_path / "shapes.ttl"
    shapes.write_text(from_manual("people.ttl") + 'ex:Odd a sh:NodeShape ; sh:pattern "(?=a)" .')
    refusal = compile_to(tmp_path / "out", shapes, expect=[2]).stderr
    assert "ex:Odd" in refusal and not (tmp_path / "out").exists()
    typo = compile_to(tmp_path / "out", shapes, "--shape", "ex:PersonShap", expect=[2]).stderr
    assert "Did you mean ex:PersonShape" in typo
    for _ in range(2):
        compile_to(tmp_path / "out", shapes, "--shape", "ex:PersonShape")
    assert (tmp_path / "out" / "include" / "shapes.h").read_text().count("bool validate_") == 1
    before = (home / "CMakeLists.txt").read_text()
    assert "overwrite" in compile_to(home, home / "people.ttl", expect=[2]).stderr
    assert (home / "CMakeLists.txt").read_text() == before
    assert "cannot be written" in compile_to(shapes, home / "people.ttl", expect=[2]).stderr
