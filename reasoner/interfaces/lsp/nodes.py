"""A model's own names in the editor: where each is used, renaming one, and mending a slip."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from reasoner.compiler.imports.header import pairs
from reasoner.compiler.imports.identity import namespace_of
from reasoner.errors import InputError
from reasoner.interfaces.lsp.actions import Action
from reasoner.interfaces.lsp.workspace import OpenModel
from reasoner.models.state import ModelState
from reasoner.rdf.names import Names
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.places.place import Place
from reasoner.rdf.terms import TYPE, Term, is_iri
from reasoner.reports.annotate import fix_of_patches
from reasoner.reports.annotations import Fix, Replacement

_MOST_CHOICES = 3
# An editor may ask about a whole file, and each name without a class is compared with all.
_MOST_SUSPECTS = 20


def references(state: ModelState, term: Term, *, with_declaration: bool) -> list[Place]:
    """Each place where the term is written. It is declared where it is given a class."""
    places: dict[Place, bool] = {}
    for written in state.files.mentions(term):
        for position, token in enumerate(written.statement[:3]):
            if token and token.start < token.end and state.files.is_at(written, position, term):
                declares = position == 0 and written.statement.predicate.term == TYPE
                place = written.place(position)
                places[place] = declares or places.get(place, False)
    return sorted(place for place, declares in places.items() if with_declaration or not declares)


def check_renamable(model: OpenModel, term: Term) -> ModelState:
    """Refuse unless all the uses of the term are known, and are in the model's own files."""
    state = model.state
    if model.failure or not state:
        raise InputError("the model has an error, so not every use of the name can be found")
    name = Names(state.record.prefixes).short(term)
    if not is_iri(term) or term == TYPE:
        raise InputError("only a node with a name of the model's own can be renamed")
    if term in state.ontology.mentioned or namespace_of(term) in state.ontology.namespaces:
        raise InputError(f"{name} belongs to the ontology or is used by its shapes")
    if len(state.files.documents) < len(state.files.sources):
        raise InputError("a file of the model is not Turtle, and cannot be changed here")
    return state


def renaming(model: OpenModel, term: Term, typed: str, prefixes: Mapping[str, str]) -> Fix:
    """The rename throughout the model. A name without a prefix keeps the node's namespace."""
    state, typed = check_renamable(model, term), typed.strip()
    names = Names({**state.record.prefixes, **prefixes})
    is_plain = re.fullmatch(r"[\w.-]+", typed)
    new = f"<{namespace_of(term)}{typed}>" if is_plain else names.expand(typed)
    if not is_iri(new) or re.search(r"[\s{}|^`\\]", new):
        raise InputError(f"{typed!r} is not a name for a node")
    if new != term and (state.files.mentions(new) or new in state.ontology.mentioned):
        raise InputError(f"{names.short(new)} is in use, and the two would become one node")
    return _renamed(state, term, new, names)


def mistyped_nodes(state: ModelState, file: str, first: int, last: int) -> Iterator[Action]:
    """For each name in these lines that has no class, the like names that have one."""
    document = next((each for each in state.files.documents if each.name == file), None)
    if not document:
        return
    typed, names = (
        {node for node, _ in pairs(state.rows.asserted, TYPE)},
        Names(state.record.prefixes),
    )
    lines = document.text.split("\n")
    start = sum(map(len, lines[: first - 1])) + first - 1
    words = re.finditer(r"[^\s;,\[\]()]+", "\n".join(lines[first - 1 : last]))
    tokens = filter(None, (document.token_at(start + word.start() + 1) for word in words))
    nodes = (t.term for t, statement in tokens if t != statement.predicate and is_iri(t.term))
    own = (node for node in nodes if node not in typed and node not in state.ontology.mentioned)
    for node in list(dict.fromkeys(own))[:_MOST_SUSPECTS]:
        cut = len(namespace_of(node)) + 1
        alike = {other[cut:-1].lower(): other for other in typed if other[:cut] == node[:cut]}
        for near in get_close_matches(node[cut:-1].lower(), alike, _MOST_CHOICES, 0.7):
            fix = _renamed(state, node, alike[near], names)
            yield Action(fix._replace(title=f"{fix.title}, which the model describes", safe=False))


def undeclared_prefix(model: OpenModel, document: Document, first: int, last: int) -> list[Action]:
    """If the syntax error in these lines is a prefix: declare it, or write a declared one."""
    error = model.failure
    found = error and re.match(r"the prefix (\S*): is not declared", error.message)
    if not (error and found and (place := error.place)) or place.file != document.name:
        return []
    if not first <= (place.line or 0) <= last:
        return []
    prefix, lines = found[1], document.text.split("\n")
    start = sum(len(line) + 1 for line in lines[: (place.line or 1) - 1]) + (place.column or 1) - 1
    declared, fixes = document.scope_at(start).prefixes, []
    if namespace := Names(model.state.record.prefixes if model.state else {}).prefixes.get(prefix):
        end = max((end for _, end in document.directives if end <= start), default=0)
        at, line = document.place_at(end), f"@prefix {prefix}: <{namespace}> ."
        text = document.line_end + line if end else line + document.line_end
        fixes.append(Fix(f"Declare {prefix}: as <{namespace}>", [Replacement(at, at, text)], True))
    if document.text.startswith(f"{prefix}:", start):
        span = document.place_at(start), document.place_at(start + len(prefix))
        for near in get_close_matches(prefix.lower(), declared, _MOST_CHOICES):
            fixes.append(Fix(f"Change {prefix}: to {near}:", [Replacement(*span, near)], False))
    return list(map(Action, fixes))


def _renamed(state: ModelState, old: Term, new: Term, names: Names) -> Fix:
    patches = [Patch(document, names.prefixes) for document in state.files.documents]
    for patch in patches:
        patch.rename({old: new})
    return fix_of_patches(f"Rename {names.short(old)} to {names.short(new)}", patches)
