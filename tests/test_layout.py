"""The shape of the package: what import-linter's layers cannot say."""

import ast
from collections import Counter, defaultdict

from reasoner.base.digraph import closure
from tests.support import ROOT

PACKAGE = ROOT / "reasoner"
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imported_by(tree):
    """Inside functions and for types too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_files_import_each_other_in_a_circle():
    imports = {name: sorted(TREES.keys() & set(imported_by(tree))) for name, tree in TREES.items()}
    assert "reasoner.errors" in imports["reasoner.api"]
    assert [name for name, own in imports.items() if name in closure(own, imports.get)] == []


def test_the_folders_stay_small():
    assert len(list(PACKAGE.glob("*/__init__.py"))) <= 12
    modules = Counter(name.rpartition(".")[0] for name in TREES)
    assert {folder: size for folder, size in modules.items() if size > 26} == {}


def test_few_classes_share_a_name():
    homes = defaultdict(list)
    for name, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(name)
    shared = {name: modules for name, modules in homes.items() if len(modules) > 1}
    assert len(shared) <= 10, shared
