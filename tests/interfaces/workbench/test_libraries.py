"""The browser's parser, hash and patterns give what the native libraries give."""

import pytest

import reasoner
from reasoner.errors import ReasonerError
from tests.interfaces.workbench.test_site import HEAD

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:v="http://example.org/v#"'
XML = f"""<rdf:RDF {RDF}>
<v:Fan rdf:about="urn:a">
<v:tag xml:lang="DE">ü</v:tag>
</v:Fan></rdf:RDF>"""
JSON = '{"@context": {"v": "http://example.org/v#"},\n "@id": "v:a", "v:tag": [1.5, {"v:n": "é"}]}'
MODELS = {
    "terms.ttl": HEAD
    + ':a :b 01, 1.0e0, "\\u0001\\t🌡"@EN-gb, (1 [ :c _:x ]) . _:x :b """a\nb""" .',
    "prefixes.ttl": 'BASE <http://a/b/> PREFIX p: <c#> p:a p:b "@prefix q: <urn:q> ." .\n'
    "# @prefix r: <urn:r> .\n@prefix p: <../d/> . p:a <e> p:prefix .",
    "lenient.ttl": '<urn:a b> <urn:p> "x"@toolongforatag .',
    "graphs.trig": "@prefix : <urn:x:> . :g { :a :b [] } :c :d :e .",
    "quads.nq": "<urn:a> <urn:b> _:c <urn:g> .",
    "model.rdf": XML,
    "model.jsonld": JSON,
    "dot.ttl": HEAD + ':a :b "é" \n:d :e :f .',
    "prefix.ttl": HEAD + ":a brick:b :c .",
    "string.ttl": HEAD + ':a :b "open .\n:c :d :e .',
    "iri.ttl": HEAD + ":a :b <open .\n:c :d :e .\n:c :d <f> .",
    "star.ttl": HEAD + ":a :b <<( :c :d :e )>> .",
    "broken.rdf": XML.replace("<v:tag", '<v:tag rdf:about="urn:b" rdf:nodeID="c"'),
    "broken.jsonld": JSON.replace('"@id": "v:a"', '"@id": 1'),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_file_is_read_as_the_command_reads_it(user, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(MODELS[name], "utf-8")
    user.open("model", name, MODELS[name])
    try:
        reasoner.validate(name).write("expected.ttl")
    except ReasonerError as error:
        assert user.verdict == f"Not checked: {error.where}: {error.what}"
    else:
        assert (
            user.download("The model with").read_bytes() == (tmp_path / "expected.ttl").read_bytes()
        )


def test_patterns_match_and_replace_as_in_the_command(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    patterns = [r"\\p{Lu}\\w", r"(.)\\1", r"(?<=é)\\d+", r"([^\\s🌡]+)-(x)?", r"[\\p{L}-[a-z]]"]
    binds = " UNION ".join(
        f"{{ $this v:tag ?t FILTER REGEX(?t, '{p}') BIND (REPLACE(?t, '{p}', '<$1{n}>') AS ?o) }}"
        for n, p in enumerate(pattern.replace("\\", "\\\\") for pattern in patterns)
    )
    query = f"PREFIX v: <http://example.org/v#> CONSTRUCT {{ $this v:new ?o }} WHERE {{ {binds} }}"
    files = {
        "m.ttl": HEAD + ':a a v:Fan ; v:tag "Ünï-x 🌡é42-", "aabb", "plain", "Ωω ßß" .',
        "s.ttl": HEAD
        + f':R sh:targetClass v:Fan ; sh:rule [ a sh:SPARQLRule ; sh:construct "{query}" ] .',
    }
    for role, (name, text) in zip(("model", "shapes"), files.items(), strict=True):
        (tmp_path / name).write_text(text, "utf-8")
        user.open(role, name, text)
    result = reasoner.validate("m.ttl", add_shapes="s.ttl")
    result.write("expected.ttl", "inferred")
    assert len(result.inferred_triples) >= len(patterns)
    assert user.download("The inferred").read_bytes() == (tmp_path / "expected.ttl").read_bytes()
