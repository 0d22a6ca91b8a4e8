"""Small models and ontologies for the tests of imports."""

from pathlib import Path

import pytest

from reasoner.compiler.imports import catalogue
from reasoner.rdf.names import WELL_KNOWN
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder

EX = "http://example.org/"
HEAD = "".join(f"PREFIX {p}: <{n}>\n" for p, n in {**WELL_KNOWN, "ex": EX}.items())
needs_package = pytest.mark.skipif(not catalogue.package_folder(), reason="no brickschema package")


def model(text):
    return read([Source.text(HEAD + text)])


def importing(*iris, rest=""):
    return model("".join(f"<urn:model> owl:imports <{iri}> .\n" for iri in iris) + rest)


def text_of(iri, *imports, version=None, rest=""):
    links = "".join(f"; owl:imports <{other}> " for other in imports)
    info = f'; owl:versionInfo "{version}" ' if version else ""
    return f"{HEAD}<{iri}> a owl:Ontology {links}{info}.\n{rest}"


def ontology(path, iri, *imports, version=None, rest=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text_of(iri, *imports, version=version, rest=rest))
    return Source.file(path)


def resolve(data, ontology_dirs=(), **options):
    return Finder(folders=ontology_dirs, **options).closure(data)


def files(closure):
    return [Path(source.name).name for source in closure.sources]


def said(closure, kind):
    return "\n".join(gap.message for gap in closure.gaps if gap.kind == kind)
