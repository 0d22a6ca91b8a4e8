"""Moving a model out of old or mistyped namespaces, and from one edition of Brick to another.

A move is whole: every term of the namespace, its prefix lines, and the imports that go with it.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator

from reasoner.advice.fix.renames import Rename, joined, used_terms
from reasoner.advice.terms.adviser import adviser_of, is_old_brick
from reasoner.compiler.imports.header import IMPORTS, ONTOLOGY, Edition
from reasoner.compiler.imports.identity import (
    BRICK,
    key_of,
    namespace_of,
    standard_around,
    standard_of,
    version_of,
)
from reasoner.compiler.imports.strays import stray_of
from reasoner.compiler.imports.usage import Usage
from reasoner.errors import InputError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import TYPE, Triple, datatype_of, is_iri, is_literal
from reasoner.reasoning.ontology.finder import Found

Find = Callable[[Graph], Found]
"""Gives the ontology that `validate` would find for a model."""


def moves_of(model: Graph, found: Found, find: Find, version: str | None) -> list[Rename]:
    """The moves that the model calls for. `version` is that of Brick, if the user asked for one."""
    usage, target = Usage.of(model), found
    holds_brick = "brick" in map(standard_of, usage.declares)
    if version is not None:
        if not _brick_of(found) or holds_brick:
            why = "holds a copy of Brick" if holds_brick else "does not use Brick"
            raise InputError(f"--to {version} names an edition of Brick, and the model {why}")
        target = _edition(find, version)
    elif not holds_brick and any(map(is_old_brick, found.ontology.namespaces)):
        target = _edition(find, None)
    by_meant: dict[str, list[Rename]] = {}
    for move in _namespace_moves(model, usage, target):
        [meant] = move.namespaces.values()
        by_meant.setdefault(standard_around(meant) or meant, []).append(move)
    if target is not found and (edition := _brick_of(target)):
        stale = [
            i for i in usage.imports if standard_of(i) == "brick" and not edition.is_exactly(i)
        ]
        terms = {f"<{iri}>": f"<{edition.names[-1]}>" for iri in stale}
        is_named = "brick" in map(standard_of, usage.imports)
        is_found = version is None or is_named or _brick_of(_edition(find, None)) == edition
        add = () if is_found else _import_of(model, usage, edition)
        if terms or add:
            by_meant.setdefault("brick", []).append(Rename("old-namespace", terms, add=add))
    moves = {meant: joined(parts) for meant, parts in by_meant.items()}
    if version is not None and "brick" in moves:
        moves["brick"] = moves["brick"]._replace(kind="edition")
    return list(moves.values())


def _namespace_moves(model: Graph, usage: Usage, target: Found) -> Iterator[Rename]:
    """A move for each stray namespace from which the model takes a class, a property or a value."""
    adviser = adviser_of(target.ontology)
    lexicon, documents = adviser.lexicon, {f"<{i}>" for i in (*usage.imports, *usage.declares)}
    datatypes = {datatype_of(term) or "" for term in model.terms if term and is_literal(term)}
    iris = sorted({t for t in (*model.terms, *datatypes) if t and is_iri(t)} - documents)
    known = tuple(target.ontology.known_namespaces)
    # A term moves with its namespace even if some shape names it. That move is then withheld.
    found = ((term, adviser.stray(term) or stray_of(term, known, lexicon)) for term in iris)
    strays = {term: stray for term, stray in found if stray}
    used = datatypes.union(used_terms(model)) if strays else set()
    wrong = {strays[t][:2] for t in strays if t in used and not lexicon.mentions(t)}
    # A prefix that nothing uses moves with the others of its edition.
    versions = {version_of(written) for written, _ in wrong if standard_around(written)} - {()}
    for namespace in model.prefixes.values():
        stray = stray_of(f"<{namespace}Name>", known)
        if stray and standard_around(namespace) and version_of(namespace) in versions:
            wrong.add(stray[:2])
    for written, meant in sorted(wrong):
        terms = {
            term: stray.term for term, stray in strays.items() if stray[:2] == (written, meant)
        }
        beside = (term for term in iris if namespace_of(term) == written)
        if key_of(written) in map(key_of, usage.declares) or not all(t in terms for t in beside):
            # The namespace is the model's own, or only some of it is like the ontology's.
            continue
        editions = target.closure.coverage.editions if target.closure.coverage else ()
        # Brick's tags had an ontology of their own, and are now a part of Brick.
        merged = _brick_of(target) if _is_old_part_of_brick(written) else None
        if edition := next((e for e in editions if e.is_version_of(meant)), merged):
            stale = [i for i in usage.imports if key_of(i) == key_of(written)]
            terms |= {
                f"<{i}>": f"<{edition.names[-1]}>" for i in stale if not edition.is_exactly(i)
            }
        yield Rename("old-namespace", terms, {written: meant})


def _is_old_part_of_brick(namespace: str) -> bool:
    return standard_around(namespace) == "brick" and bool(version_of(namespace))


def _brick_of(found: Found) -> Edition | None:
    editions = found.closure.coverage.editions if found.closure.coverage else ()
    return next((edition for edition in editions if edition.standard == "brick"), None)


def _edition(find: Find, version: str | None) -> Found:
    """Brick as a model would get it that asks for this version, or for none."""
    stand_in = [("<urn:node>", TYPE, f"<{BRICK}#Class>")]
    if version is None:
        return find(Graph.of(stand_in))
    if not re.fullmatch(r"v?[0-9]+(\.[0-9]+)+", version):
        raise InputError(f"--to {version} is not a version", hint="Write it like --to 1.4.")
    iri = BRICK.replace("/Brick", f"/{version.removeprefix('v')}/Brick")
    found = find(Graph.of([*stand_in, ("<urn:node>", IMPORTS, f"<{iri}>")]))
    edition = _brick_of(found)
    if not (edition and edition.is_exactly(iri)):
        nearest = f"The nearest is {edition.shown()}. " if edition else ""
        hint = f"{nearest}`reasoner ontologies` lists the editions, and adds others."
        raise InputError(f"--to {version}: that edition of Brick is not at hand", hint=hint)
    return found


def _import_of(model: Graph, usage: Usage, edition: Edition) -> tuple[Triple, ...]:
    """The triples by which a model without an import asks for the edition."""
    if usage.declares:
        return ((f"<{usage.declares[0]}>", IMPORTS, f"<{edition.names[-1]}>"),)
    nodes = filter(is_iri, sorted(model.terms[number] for number in set(model.subjects)))
    homes = Counter(map(namespace_of, nodes)).most_common(1)
    name = f"<{homes[0][0].rstrip('#')}>" if homes else "<urn:model>"
    return (name, TYPE, ONTOLOGY), (name, IMPORTS, f"<{edition.names[-1]}>")
