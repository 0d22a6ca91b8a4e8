"""References, renames, quick fixes and completion for a model's own nodes."""

from pathlib import Path

import pytest

from tests.advice.handover.building import ONTOLOGY, PREFIXES

types = pytest.importorskip("lsprotocol.types")
from pygls.exceptions import JsonRpcException  # noqa: E402

from tests.interfaces.lsp.client import editor, uri_of  # noqa: E402
from tests.interfaces.lsp.test_server import in_a_loop  # noqa: E402

MODEL = PREFIXES + (
    ':vav a brick:VAV ; rdfs:label "𝄞 :temp" ; brick:hasPoint :temp . # :temp\n'
    ':temp a brick:Sensor ; rdfs:label "Lobby thermometer" .\n'
    ":temp2 a brick:Sensor . :tank a brick:Pump .\n"
)
REST = PREFIXES + "<http://example.org/site#temp> brick:hasUnit unit:DEG_F .\n"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("reasoner.toml").write_text('shapes = "brick.ttl"\n[models]\nsite = ["m.ttl", "n.ttl"]')
    for name, text in {"brick.ttl": ONTOLOGY, "m.ttl": MODEL, "n.ttl": REST}.items():
        Path(name).write_text(text, "utf-8")


@in_a_loop
async def test_a_node_is_found_and_renamed_in_every_file():
    async def rename(piece, name):
        document, at = e.after("m.ttl", piece)
        asked = types.RenameParams(text_document=document, position=at, new_name=name)
        return (await e.client.text_document_rename_async(asked)).changes

    async with editor() as e:
        await e.open("m.ttl", MODEL)
        e.texts["n.ttl"] = REST
        document, at = e.after("m.ttl", "hasPoint :te")
        for with_declaration, count in ((True, 3), (False, 2)):
            asked = types.ReferenceParams(types.ReferenceContext(with_declaration), document, at)
            assert len(await e.client.text_document_references_async(asked)) == count
        asked = types.PrepareRenameParams(document, at)
        assert (
            e.text_in("m.ttl", await e.client.text_document_prepare_rename_async(asked)) == ":temp"
        )
        for name in ("lobby", ":lobby"):
            changes = await rename("hasPoint :te", name)
            expected = MODEL.replace("Point :temp", "Point :lobby").replace("\n:temp ", "\n:lobby ")
            assert e.edited("m.ttl", changes[uri_of("m.ttl")]) == expected
            assert e.edited("n.ttl", changes[uri_of("n.ttl")]) == REST.replace("#temp", "#lobby")
        refused = [("Point :te", "temp2", "in use"), ("Point :te", "a b", "not a")]
        for piece, name, words in [*refused, ("brick:VA", "x", "ontology")]:
            with pytest.raises(JsonRpcException, match=words):
                await rename(piece, name)
        await e.type("m.ttl", MODEL + ":x a ; ; :temp")
        with pytest.raises(JsonRpcException, match="has an error"):
            await rename("Point :te", "x")


@in_a_loop
async def test_a_prefix_and_a_mistyped_node_have_quick_fixes():
    async def fixes(text, piece):
        assert await e.type("m.ttl", text)
        document, at = e.after("m.ttl", piece)
        asked = types.CodeActionParams(document, types.Range(at, at), types.CodeActionContext([]))
        actions = await e.client.text_document_code_action_async(asked)
        return [(e.edited("m.ttl", a.edit.changes[document.uri]), a.is_preferred) for a in actions]

    async with editor("--lint") as e:
        await e.open("m.ttl", "# empty")
        [(text, is_preferred)] = await fixes("<urn:a> a brick:VAV .", "VAV")
        assert is_preferred
        assert text.startswith("@prefix brick: <https://brickschema.org/schema/Brick#> .\n<urn:a>")
        assert (await fixes(MODEL.replace("brick:Pump", "brik:Pump"), "Pump"))[0] == (MODEL, False)
        slip = MODEL.replace("Point :temp", "Point :tmep")
        assert (await fixes(slip, ":tmep"))[0] == (MODEL, False)
        assert "lint:undescribed-node" in [d.code for d in await e.type("m.ttl", slip + " ")]


@in_a_loop
async def test_completion_follows_the_shapes_and_the_labels():
    async def offered(text):
        await e.type("m.ttl", MODEL + text)
        asked = types.CompletionParams(*e.after("m.ttl", text))
        return [i.label for i in (await e.client.text_document_completion_async(asked)).items]

    async with editor() as e:
        await e.open("m.ttl", MODEL)
        usual = ["brick:hasPart", "brick:hasPoint", "brick:ratedPowerInput"]
        for text in (":vav brick:", ":new a brick:Pump ;\n  "):
            found = await offered(text)
            assert found[:3] == usual
            assert "brick:feeds" in found
            assert "brick:VAV" not in found
        assert await offered(":vav brick:hasPoint :t") == [":temp", ":temp2"]
        assert await offered(":vav brick:hasPart :vav, :") == [":vav", ":tank"]
        assert await offered(":temp2 brick:hasUnit DEG") == ["unit:DEG_C", "unit:DEG_F"]
        assert await offered(":vav brick:hasPoint :lobby") == [":temp"]
        assert await offered(":x brick:hasPart [ a brick:VolumeBox") == ["brick:VAV"]
        assert await offered(':vav rdfs:label "a brick:') == await offered("# see brick:") == []
