"""The reader and the patches against the parser, on random files. PLACES_SEEDS asks for more."""

import os
import random
from unittest.mock import patch as patched

import pytest

from reasoner.errors import InputError
from reasoner.rdf.decode import as_utf8, unpacked
from reasoner.rdf.graph import Graph
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.files import ModelFiles, Written, open_document
from reasoner.rdf.places.patch import Patch
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import is_blank, is_iri
from tests.rdf.places.writing import NAMESPACES, OLD, Writer

SEEDS = range(int(os.environ.get("PLACES_SEEDS", "150")))
NEW = ["<https://w3id.org/rec#Room>", f"<{NAMESPACES[0]}New>", "<http://other.example/x/y~z>"]


def source_of(data):
    return Source.text(data, base="http://example.org/file.ttl")


def relabelled(triples):
    return set(read([Source.graph(Graph.of(triples))]))


def each_seed(check):
    def test():
        for seed in SEEDS:
            source = source_of(Writer(seed).data())
            try:
                check(source, random.Random(seed))
            except BaseException as error:
                error.add_note(f"seed {seed}:\n{open_document(source)[0].text!r}")
                raise

    return test


@each_seed
def test_it_reads_the_triples_and_labels_of_the_parser(source, _):
    other = source_of(b"[] <urn:p> _:x . _:x <urn:p> 1 .")
    files = ModelFiles([source, other])
    written = [Written(d, statement) for d in files.documents for statement in d.statements()]
    assert set(map(files.triple, written)) == set(read([source, other]))


@each_seed
def test_a_search_finds_what_reading_everything_does(source, _):
    everything = list(open_document(source)[0].statements())
    for term in {term for s in everything for term in s.triple}:
        found = open_document(source)[0].mentions(term)
        assert found == [s for s in everything if term in s.triple]


@each_seed
def test_searches_that_stop_early_leave_later_ones_whole(source, choice):
    everything, files = list(open_document(source)[0].statements()), ModelFiles([source])
    named = [s.triple for s in everything if not any(map(is_blank, s.triple))]
    with patched("reasoner.rdf.places.document.MAX_SEARCHES", choice.choice([3, 200])):
        for subject, predicate, value in choice.choices(named, k=2 * len(named)):
            value = choice.choice([value, None, "<urn:absent>"])
            said = [s for s in everything if s.triple[:2] == (subject, predicate)]
            wanted = next((s for s in said if value in (None, s.object.term)), None)
            first = files.first(subject, predicate, value)
            assert (first and first.statement) == wanted
        for term in {triple[0] for triple in named}:
            found = [written.statement for written in files.mentions(term)]
            assert found == [s for s in everything if term in s.triple]


@each_seed
def test_each_place_holds_its_term(source, _):
    document = open_document(source)[0]
    lines = as_utf8(unpacked(source.content(), ""), "", []).decode().split("\n")
    for token in {t for s in document.statements() for t in s[:3] if t.start < t.end}:
        place = document.place(token)
        assert place.source == lines[place.line - 1]
        assert document.token_at(token.start)[0].start == token.start
        there = "\n".join(lines[place.line - 1 :])[place.column - 1 :]
        if not is_blank(token.term) and place.length == token.end - token.start:
            scope = document.scope_at(token.start)
            head = "".join(f"@prefix {p}: <{n}> . " for p, n in scope.prefixes.items())
            word = there[: place.length]
            body = f"<s> {word} <o> ." if word == "a" else f"<s> <p> {word} ."
            [triple] = read([Source.text(head + body, base=scope.base)])
            assert token.term in triple[1:]


@each_seed
def test_a_rename_gives_the_intended_graph_and_keeps_every_other_byte(source, choice):
    document, encoding = open_document(source)
    assert encoding.encode(document.text) == unpacked(source.content(), "")
    renames = dict(zip(OLD, choice.sample(NEW, 3), strict=True))
    patch = Patch(document)
    patch.rename(renames)

    def renamed(term):
        text, typed, datatype = term.rpartition("^^")
        return text + typed + renames.get(datatype, datatype)

    intended = [tuple(map(renamed, triple)) for triple in read([source])]
    assert set(read([source_of(encoding.encode(patch.text()))])) == relabelled(intended)
    spans = {t[1:] for s in document.statements() for t in s if t and t.term in renames}
    others = [splice for splice in patch.splices() if splice[:2] not in spans]
    assert all(s.start == s.end and "prefix rec" in s.text.lower() for s in others)
    assert len(others) <= 1


@each_seed
def test_removing_and_adding_give_the_intended_graph_and_keep_comments(source, choice):
    document, encoding = open_document(source)
    files, graph = ModelFiles([source], [document]), set(read([source]))
    triples = {s: files.triple(Written(document, s)) for s in document.statements()}
    plain = [s for s in triples if s.predicate.start < s.predicate.end]
    nested = {triples[s] for s in triples if document.text[s.object.start] in "[("}
    free = sorted({triples[s] for s in plain if is_iri(triples[s][0])} - nested)
    free = [
        t for t in free if all(document.text[s[0].start] != "(" for s in plain if triples[s] == t)
    ]
    gone = set(choice.sample(free, choice.randint(0, len(free))))
    patch = Patch(document)
    patch.remove([s for s in triples if triples[s] in gone])
    patch.append("<urn:s>", "<urn:p>", '"é"@fr')
    intended = graph - gone | {("<urn:s>", "<urn:p>", '"é"@fr')}
    assert set(read([source_of(encoding.encode(patch.text()))])) == relabelled(intended)
    assert patch.text().count("# p:Old") == document.text.count("# p:Old")

    beside = choice.choice(plain)
    verb = choice.choice([beside.predicate.term, "<urn:p>"])
    patch = Patch(document)
    patch.add(verb, NEW[0], beside=beside)
    intended = graph | {(triples[beside][0], verb, NEW[0])}
    assert set(read([source_of(encoding.encode(patch.text()))])) == relabelled(intended)


@each_seed
def test_a_damaged_text_is_read_as_far_as_it_goes(source, choice):
    text = open_document(source)[0].text
    cut = choice.randrange(len(text))
    damaged = Document(text[:cut] + choice.choice(['"', "<", "[", "", "'''", "\\"]))
    before = Document(text)
    whole = {s for s in before.statements() if before.block_of(s.subject.start)[1] < cut - 1}
    assert whole <= set(damaged.statements())


def test_reading_goes_on_after_a_half_typed_statement():
    document = Document("@prefix : <urn:> .\n:a :p :b ;\n    :q\n.\n:c :p oops:x\n:d :p 1 .")
    assert [s.subject.term for s in document.statements()] == ["<urn:a>", "<urn:d>"]


def test_an_old_namespace_is_changed_where_it_is_declared():
    patch = Patch(Document("@prefix v: <http://e.org/1.0/voc#> .\n<urn:a> a v:A, v:B ."))
    old, new = "<http://e.org/1.0/voc#{}>".format, "<http://e.org/voc#{}>".format
    namespaces = {"http://e.org/1.0/voc#": "http://e.org/voc#"}
    patch.rename({old("A"): new("A"), old("B"): new("C")}, namespaces)
    assert patch.text() == "@prefix v: <http://e.org/voc#> .\n<urn:a> a v:A, v:C ."


@pytest.mark.parametrize(
    ("gone", "left"),
    [
        ("1", ":a :p 2 ;\n    :q 3 ;  # three\n    :r 4 .\n"),
        ("2", ":a :p 1 ;\n    :q 3 ;  # three\n    :r 4 .\n"),
        ("4", ":a :p 1, 2 ;\n    :q 3  # three\n    .\n"),
        ("12", ":a\n    :q 3 ;  # three\n    :r 4 .\n"),
    ],
)
def test_a_removal_leaves_tidy_text(gone, left):
    head = "@prefix : <urn:> .\n"
    document = Document(head + ":a :p 1, 2 ;\n    :q 3 ;  # three\n    :r 4 .\n")
    patch = Patch(document)
    patch.remove([s for s in document.statements() if s.object.term[1] in gone])
    assert patch.text() == head + left


def test_a_statement_with_others_nested_in_it_is_not_removed():
    document = Document("<urn:a> <urn:p> [ <urn:q> 1 ] .")
    with pytest.raises(InputError, match="nested"):
        Patch(document).remove(list(document.statements())[-1:])
