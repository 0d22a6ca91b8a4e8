import asyncio
import functools
import json
import os
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

import reasoner
from tests.advice.fix.conftest import folder  # noqa: F401
from tests.advice.support import HEAD, ONTOLOGY

types = pytest.importorskip("lsprotocol.types")
from tests.interfaces.lsp.client import PATIENCE, ROOT, editor, uri_of  # noqa: E402

GOOD = HEAD + "ex:ahu a v:Equipment .\nex:t a v:Temperature_Sensor ; v:isPointOf ex:ahu .\n"
BAD = GOOD + 'ex:ahu ex:note "𝄞 é" ; v:hasPoint ex:room .\nex:room a v:Room .\n'
SHAPES = ("--shapes", "voc.ttl")


def in_a_loop(test):
    @functools.wraps(test)
    def run():
        asyncio.run(test())

    return run


@in_a_loop
async def test_results_come_and_go_at_their_place_and_nothing_is_stored():
    async with editor(*SHAPES, "--stdio") as e:
        assert await e.open("m.ttl", GOOD) == []
        found = await e.type("m.ttl", BAD)
        assert {(d.code, d.severity) for d in found} == {("Class", types.DiagnosticSeverity.Error)}
        assert [e.text_in("m.ttl", d.range) for d in found] == ["ex:room", "ex:room"]
        assert await e.type("m.ttl", BAD + "ex:room a v:Point .") == []
    assert os.listdir() == ["voc.ttl"]


@in_a_loop
async def test_a_half_typed_file_keeps_the_last_results_where_they_now_are():
    async with editor(*SHAPES) as e:
        await e.open("m.ttl", BAD)
        error, *kept = await e.type("m.ttl", BAD.replace("ex:ahu a", "ex:new a ;\n\nex:ahu a"))
        assert (error.code, error.range.start.line) == ("syntax", 2)
        assert [e.text_in("m.ttl", d.range) for d in kept] == ["ex:room", "ex:room"]


@in_a_loop
async def test_an_undefined_term_is_marked_and_its_fix_is_a_code_action():
    async with editor(*SHAPES) as e:
        text = (
            GOOD
            + 'ex:u ex:note "𝄞" ; a v:Tempreature_Sensor .\nex:w a v:Tempreature_Sensor .'
            + " ex:w a v:Open_Space ."
        )
        found = await e.open("m.ttl", text)
        marked = [e.text_in("m.ttl", d.range) for d in found if d.code == "undefined-term"]
        assert marked == ["v:Tempreature_Sensor"] * 2
        for _ in range(2):
            document, at = e.after("m.ttl", "ex:w")
            asked = types.CodeActionParams(
                document, types.Range(at, at), types.CodeActionContext([])
            )
            action, *_ = await e.client.text_document_code_action_async(asked)
            assert action.is_preferred
            found = await e.type("m.ttl", e.edited("m.ttl", action.edit.changes[document.uri]))
        assert found == []
        assert e.texts["m.ttl"].endswith("ex:w a v:Temperature_Sensor . ex:w a new:OpenSpace .")


@in_a_loop
async def test_only_a_safe_action_is_preferred_and_a_namespace_moves_whole():
    async def actions(text, near):
        await e.type("m.ttl", text)
        document, at = e.after("m.ttl", near)
        asked = types.CodeActionParams(document, types.Range(at, at), types.CodeActionContext([]))
        return await e.client.text_document_code_action_async(asked)

    Path("mine.ttl").write_text(
        f"{HEAD}@prefix sh: <http://www.w3.org/ns/shacl#> .\n"
        "ex:S sh:targetClass v:Open_Space ; sh:nodeKind sh:IRI ."
    )
    async with editor(*SHAPES, "--add-shapes", "mine.ttl") as e:
        await e.open("m.ttl", GOOD)
        [choice] = await actions(GOOD + "ex:w a v:Old .", "ex:w")
        assert (choice.is_preferred, "may change the meaning" in choice.title) == (False, True)
        [lossy] = await actions(GOOD + "ex:w a v:Open_Space .", "ex:w")
        assert (lossy.edit, "your shape ex:S" in lossy.disabled.reason) == (None, True)
        [move] = await actions(GOOD.replace("voc#", "voc"), "@prefix v:")
        assert (move.is_preferred, e.edited("m.ttl", *move.edit.changes.values())) == (True, GOOD)


@in_a_loop
async def test_completion_offers_what_fits_even_in_a_file_that_never_parsed():
    async def offered(text):
        await e.type("m.ttl", HEAD + text)
        asked = types.CompletionParams(*e.after("m.ttl", text))
        items = (await e.client.text_document_completion_async(asked)).items
        assert all(e.text_in("m.ttl", i.text_edit.range) == text.split()[-1] for i in items)
        return [item.label for item in items]

    async with editor(*SHAPES) as e:
        await e.open("m.ttl", HEAD + "ex:a a")
        assert await offered("ex:a a v:Poi") == ["v:Point", "v:Cooling_Setpoint"]
        assert await offered("ex:a a v:Point ; v:poi") == ["v:hasPoint", "v:isPointOf"]
        await e.type("m.ttl", GOOD)
        assert await offered("ex:t v:isPointOf ex:a") == ["ex:ahu"]
        assert await offered("ex:t a none:") == []


@in_a_loop
async def test_hover_gives_a_definition_or_what_is_inferred():
    Path("voc.ttl").write_text(ONTOLOGY + 'v:Temperature_Sensor rdfs:comment "Measures *heat*." .')

    async def said(piece):
        hover = await e.client.text_document_hover_async(
            types.HoverParams(*e.after("m.ttl", piece))
        )
        return hover and hover.contents.value

    async with editor(*SHAPES) as e:
        await e.open("m.ttl", GOOD)
        assert "Measures \\*heat\\*.\n\nSubclass of `v:Point`" in await said("v:Temp")
        assert "- a `v:Equipment`\n- `v:hasPoint` `ex:t` (inferred)" in await said("ex:ah")
        assert await said("@pre") is None


@in_a_loop
async def test_definitions_are_in_the_model_or_in_the_ontology():
    async def found(piece):
        asked = types.DefinitionParams(*e.after("m.ttl", piece))
        return await e.client.text_document_definition_async(asked)

    async with editor(*SHAPES) as e:
        await e.open("m.ttl", GOOD)
        node, term = await found("ex:ah"), await found("v:Equi")
        assert (node.uri, node.range.start.line) == (uri_of("m.ttl"), 2)
        assert term.uri == uri_of("voc.ttl")
        assert ONTOLOGY.split("\n")[term.range.start.line] == "v:Equipment a owl:Class ."


@in_a_loop
async def test_a_project_joins_files_and_a_saved_shape_applies_at_once():
    Path("reasoner.toml").write_text('shapes = "voc.ttl"\n[models]\nsite = ["a.ttl", "b.ttl"]\n')
    Path("a.ttl").write_text(HEAD + "ex:ahu a v:Equipment ; v:hasPoint ex:t .")
    Path("b.ttl").write_text(HEAD + "ex:t a v:Point .")
    async with editor() as e:
        assert await e.open("b.ttl") == await e.diagnostics("a.ttl") == []
        await e.type("b.ttl", HEAD + "ex:t a v:Room .")
        assert len(await e.diagnostics("a.ttl")) >= 1
        Path("voc.ttl").write_text(ONTOLOGY + "v:Room rdfs:subClassOf v:Point .")
        named = types.TextDocumentIdentifier(uri_of("voc.ttl"))
        e.client.text_document_did_save(types.DidSaveTextDocumentParams(named))
        assert await e.diagnostics("a.ttl") == []
        assert await e.open("voc.ttl") == []


@in_a_loop
async def test_what_was_not_checked_is_said_and_closing_clears_it():
    async with editor("--shapes", "gone.ttl") as e:
        [error] = await e.open("m.ttl", GOOD)
        assert (error.code, "no such file" in error.message) == ("not-checked", True)
        named = types.TextDocumentIdentifier(uri_of("m.ttl"))
        e.client.text_document_did_close(types.DidCloseTextDocumentParams(named))
        assert await e.diagnostics("m.ttl") == []
    async with editor() as e:
        assert "nothing-checked" in [d.code for d in await e.open("m.ttl", GOOD)]


@in_a_loop
async def test_random_typing_ends_as_a_run_from_nothing():
    random, lines, checker = Random(1), [], reasoner.Reasoner("voc.ttl")
    said = [
        "a v:Equipment",
        "a v:Point",
        "v:hasPoint ex:b",
        "v:isPointOf ex:a",
        "v:rating 700",
        "a",
    ]
    async with editor(*SHAPES) as e:
        await e.open("m.ttl", GOOD)
        for _ in range(60):
            lines = [line for line in lines if random.random() > 0.15 and not line.endswith("a .")]
            lines.append(f"ex:{random.choice('abc')} {random.choice(said)} .")
            text = GOOD + "\n".join(lines)
            if lines[-1].endswith(" a .") or random.random() < 0.3:
                e.send("m.ttl", text)
                continue
            found = [d.range.start.line + 1 for d in await e.type("m.ttl", text)]
            assert sorted(found) == sorted(row.line for row in checker.validate(text).results)


@in_a_loop
async def test_code_actions_are_only_of_the_kinds_asked_for():
    async with editor(*SHAPES) as e:
        [found] = await e.open("m.ttl", GOOD + "ex:u a v:Tempreature_Sensor .")
        document = types.TextDocumentIdentifier(uri_of("m.ttl"))
        for only, count in [
            (None, 1),
            (["refactor", "quickfix"], 1),
            ([""], 1),
            (["source.fixAll", "source.organizeImports"], 0),
            (["quickfix.other"], 0),
        ]:
            asked = types.CodeActionParams(document, found.range, types.CodeActionContext([], only))
            assert len(await e.client.text_document_code_action_async(asked)) == count, only


@pytest.mark.parametrize(
    ("methods", "code"), [(["shutdown", "exit"], 0), (["exit"], 1), ([], 1)], ids=str
)
def test_the_exit_code_says_whether_a_shutdown_came_first(methods, code):
    messages = [{"id": 0, "method": "initialize", "params": {"capabilities": {}}}]
    messages += ({"method": m, **({"id": 1} if m == "shutdown" else {})} for m in methods)
    texts = [json.dumps({"jsonrpc": "2.0", **message}) for message in messages]
    done = subprocess.run(
        [sys.executable, "-m", "reasoner", "lsp"],
        input="".join(f"Content-Length: {len(text)}\r\n\r\n{text}" for text in texts).encode(),
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        timeout=PATIENCE,
    )
    assert (done.returncode, b'"capabilities"' in done.stdout) == (code, True)
