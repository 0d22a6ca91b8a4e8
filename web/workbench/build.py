"""Builds the workbench as a static site, and with --serve serves it on this machine.

It needs Node 20, clang with wasi-libc's headers and wasm-ld, and a Python that has reasoner's
dependencies and its own C headers. docs/workbench.md tells more.
"""

import argparse
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import metadata, resources
from pathlib import Path
from typing import Any
from unittest import mock

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
sys.path.insert(0, str(ROOT))

from reasoner.compiler.imports.catalogue import package_folder, rdf_files  # noqa: E402
from reasoner.compiler.imports.library import library_folder  # noqa: E402

SAMPLES = {
    "bldg.ttl": {"title": "An air handler in ASHRAE 223P"},
    "brick.ttl": {"title": "An air handler in Brick"},
    "apps.ttl": {"title": "Applications for the one in Brick", "role": "apps"},
}
TOOLCHAIN = "On Debian: apt-get install nodejs npm clang lld wasi-libc"
# The page has no store, no terminal and no server.
LEFT_OUT = ("__pycache__", "*.so", "*.pyd", "*.[ch]", "*.pyi", "cli", "batch", "mcp")
# The extensions use the limited API, so any Python's headers do, given the sizes of a 32-bit one.
PYCONFIG = {
    **dict.fromkeys(["INT", "LONG", "SIZE_T", "VOID_P", "WCHAR_T", "UINTPTR_T", "PID_T"], 4),
    **dict.fromkeys(["LONG_LONG", "DOUBLE", "TIME_T", "OFF_T"], 8),
}


def run(*command: str | Path, folder: Path = ROOT) -> None:
    program = shutil.which(str(command[0]))
    if not program:
        sys.exit(f"{command[0]} was not found. {TOOLCHAIN}")
    if subprocess.run([program, *command[1:]], cwd=folder).returncode:
        sys.exit(f"{command[0]} failed. If it lacks a part of the toolchain: {TOOLCHAIN}")


def extensions() -> list[Any]:
    """The modules in C, as setup.py describes them."""
    with chdir(ROOT), mock.patch("setuptools.setup") as setup:
        runpy.run_path("setup.py")
    return list(setup.call_args.kwargs["ext_modules"])


def compile_extensions(app: Path, scratch: Path) -> None:
    """Build each as a side module for Pyodide, whose C library it then calls."""
    headers = shutil.copytree(sysconfig.get_path("include"), scratch / "include")
    defined = [f"SIZEOF_{name} {size}" for name, size in PYCONFIG.items()]
    defined += [f"HAVE_{name} 1" for name in ("SSIZE_T", "WCHAR_H", "SYS_TYPES_H", "UNISTD_H")]
    defined += ["ALIGNOF_LONG 4", "ALIGNOF_SIZE_T 4", "_GNU_SOURCE 1"]
    (headers / "pyconfig.h").write_text("".join(f"#define {each}\n" for each in defined))
    sysroot = os.environ.get("WASI_SYSROOT", "/usr")
    flags = ["--target=wasm32-unknown-emscripten", "-D__wasi__", "-fPIC", "-mbulk-memory"]
    flags += ["-nostdlibinc", "-isystem", f"{sysroot}/include/wasm32-wasi", f"-I{headers}"]

    def compiled(module: Any, source: str) -> Path:
        made = scratch / (re.sub(r"\W", "_", f"{module.name} {source}") + ".o")
        own = [f"-D{name}={value}" for name, value in module.define_macros]
        own += [*(f"-I{folder}" for folder in module.include_dirs), *module.extra_compile_args]
        run("clang", *flags, *own, "-c", source, "-o", made)
        return made

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for module in extensions():
            objects = pool.map(partial(compiled, module), module.sources)
            target = app / f"{module.name.replace('.', '/')}.abi3.so"
            run("wasm-ld", "-shared", "--experimental-pic", "--strip-all", *objects, "-o", target)


def copy_documents(folder: Path, target: Path) -> None:
    for file in map(Path, rdf_files(folder)):
        copy = target / file.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def stage_code(app: Path) -> None:
    ignored = shutil.ignore_patterns(*LEFT_OUT)
    shutil.copytree(HERE / "python", app, ignore=ignored)
    shutil.copytree(ROOT / "reasoner", app / "reasoner", ignore=ignored)
    shutil.copytree(ROOT / "datalog", app / "reasoner/datalog", ignore=ignored)
    shutil.copy(ROOT / "pyproject.toml", app)
    words = Path(str(resources.files("spellchecker")))
    shutil.copytree(words, app / words.name, ignore=shutil.ignore_patterns("__pycache__", "*.gz"))
    shutil.copy(words / "resources/en.json.gz", app / words.name / "resources")


def stage_ontologies(root: Path, folders: list[Path]) -> list[str]:
    """Copy all that the command would search, to where it will look. Gives the folders' paths."""
    if package := package_folder():
        copy_documents(package, root / "app/brickschema/ontologies")
        (root / "app/brickschema/__init__.py").touch()
    if library_folder().is_dir():
        shutil.copytree(library_folder(), root / "data/ontologies")
    for number, folder in enumerate(folders):
        copy_documents(folder, root / f"ontologies/{number}")
    staged = (f"/ontologies/{number}" for number in range(len(folders)))
    return [path for path in staged if (root / path[1:]).is_dir()]


def licences() -> str:
    """Those of the Python that goes into the site. `pack.js` adds those of the JavaScript."""
    texts = [f"reasoner\n\n{(ROOT / 'LICENSE').read_text('utf-8')}"]
    for name in ("pyspellchecker", "brickschema"):
        with suppress(metadata.PackageNotFoundError):
            files = (file for file in metadata.files(name) or () if file.name.startswith("LICEN"))
            texts += (f"{name}\n\n{file.read_text('utf-8')}" for file in files)
    return "\n".join(texts)


def _sent(file: Path) -> dict[str, str]:
    return {"name": file.name, "role": "model", "text": file.read_text("utf-8")}


def build(out: Path, folders: list[Path], models: list[Path], *, all_editions: bool) -> None:
    if out.exists() and any(out.iterdir()) and not (out / "licences.txt").exists():
        sys.exit(f"{out} is neither empty nor an earlier build of the workbench.")
    lock, installed = HERE / "package-lock.json", HERE / "node_modules/.package-lock.json"
    if not installed.exists() or installed.stat().st_mtime < lock.stat().st_mtime:
        run("npm", "ci", "--no-audit", "--no-fund", folder=HERE)
    with tempfile.TemporaryDirectory() as scratch:
        stage, site = Path(scratch), Path(scratch, "site")
        stage_code(stage / "root/app")
        compile_extensions(stage / "root/app", stage)
        plan = {
            "folders": stage_ontologies(stage / "root", folders),
            "samples": [_sent(ROOT / "data" / name) | about for name, about in SAMPLES.items()],
            "models": list(map(_sent, models)),
            "allEditions": all_editions,
        }
        (stage / "plan.json").write_text(json.dumps(plan))
        (stage / "licences.txt").write_text(licences(), "utf-8")
        run("node", "--no-warnings", HERE / "pack.js", stage, site)
        shutil.rmtree(out / "assets", ignore_errors=True)
        shutil.copytree(site, out, dirs_exist_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=ROOT / "build/workbench", metavar="DIR", help="the site")
    many: dict[str, Any] = {"type": Path, "action": "append", "default": []}
    add("--ontology-dir", **many, metavar="DIR", help="a folder of ontologies to include")
    add("--model", **many, metavar="FILE", help="precompile the ontology of this model too")
    add("--samples-only", action="store_true", help="precompile no other edition")
    add("--serve", type=int, nargs="?", const=8000, metavar="PORT", help="then serve the site")
    asked = parser.parse_args()
    for path in (*asked.ontology_dir, *asked.model):
        if not path.exists():
            parser.error(f"{path} does not exist")
    build(asked.out, asked.ontology_dir, asked.model, all_editions=not asked.samples_only)
    print(f"The site is in {asked.out}.")
    if asked.serve is not None:
        handler = partial(SimpleHTTPRequestHandler, directory=asked.out)
        with ThreadingHTTPServer(("127.0.0.1", asked.serve), handler) as server:
            print(f"Open http://127.0.0.1:{server.server_port}/", flush=True)
            with suppress(KeyboardInterrupt):
                server.serve_forever()


if __name__ == "__main__":
    main()
