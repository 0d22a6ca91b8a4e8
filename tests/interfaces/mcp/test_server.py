"""The server as the SDK's own client starts it."""

import json
import os
import subprocess
import sys
import threading
from contextlib import asynccontextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import anyio
import pytest
import rdflib
from mcp import Client, MCPError, StdioServerParameters, types
from mcp.server.subscriptions import ResourceUpdated

from reasoner.interfaces.mcp.replies import MAX_REPLY
from reasoner.receipts import latest
from tests.interfaces.mcp.sample import PREFIXES

pytestmark = pytest.mark.anyio

REASONER = [sys.executable, "-m", "reasoner"]
READING = {"sparql_query", "sql_query", "validate", "explain", "repair", "try_update", "find_terms"}
READING |= {"match"}
ENDLESS_SQL = "SELECT sum(hash(a.range + b.range)) FROM range(10000000) a, range(10000000) b"
ENDLESS_SPARQL = "SELECT (COUNT(*) AS ?n) {{ {} }}".format(
    " ".join(f"?s{i} ?p{i} ?o{i} ." for i in range(9))
)
PATIENCE = 60


@pytest.fixture
def anyio_backend():
    return "asyncio"


class Agent:
    def __init__(self, client):
        self.client = client

    async def __call__(self, tool, **arguments):
        result = await self.client.call_tool(tool, arguments)
        assert not result.is_error, result.content[0].text
        assert json.loads(result.content[0].text) == result.structured_content
        assert len(result.content[0].text) <= MAX_REPLY
        return result.structured_content

    async def refusal(self, tool, **arguments):
        result = await self.client.call_tool(tool, arguments)
        assert result.is_error, result.content[0].text
        assert "internal error" not in result.content[0].text
        return result.content[0].text

    async def read(self, uri):
        return json.loads((await self.client.read_resource(uri)).contents[0].text)


@asynccontextmanager
async def serving(*options, **settings):
    server = StdioServerParameters(
        command=REASONER[0], args=[*REASONER[1:], "mcp", *options], env=dict(os.environ)
    )
    async with Client(server, read_timeout_seconds=PATIENCE, **settings) as client:
        yield Agent(client)


async def elsewhere(*arguments):
    """Another process runs a command, as a nightly job would."""
    done = await anyio.run_process([*REASONER, *map(str, arguments)], check=False)
    assert done.returncode in (0, 1), done.stderr


async def update_elsewhere():
    Path("edit.ttl").write_text(f"{PREFIXES} ex:t2 a ex:Tank .")
    await elsewhere("update", "--add", "edit.ttl")


def descendants(pid):
    files = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for file in files for child in file.read_text().split()]
    return {*children, *(other for child in children for other in descendants(child))}


async def test_a_broken_model_is_driven_to_conforming(db):
    async with serving("--allow-write") as agent:
        listed = await agent.client.list_tools()
        assert {tool.name for tool in listed.tools} == {*READING, "apply_update"}
        report = await agent("validate")
        assert not report["conforms"] and report["counts"]["Violation"] == 2
        for remaining in (1, 0):
            node = report["results"][0]["focus"]
            why = await agent("explain", node=node)
            assert not why["conforms"] and "ex:p2" in why["text"]
            repair = (await agent("repair", node=node))["repairs"][0]
            best = next(edit for edit in repair["edits"] if edit["add"])
            edit = {"add": best["add"], "remove": best["remove"]}
            for hole in best["holes"]:
                edit["add"] = edit["add"].replace(hole["name"], "12")
            before = Path(db).read_bytes()
            trial = await agent("try_update", **edit)
            assert (len(trial["mended"]), trial["broken"], trial["stored"]) == (1, [], False)
            assert Path(db).read_bytes() == before
            assert await agent("validate") == report
            assert await agent("apply_update", **edit) == {**trial, "stored": True}
            report = await agent("validate")
            assert len(report["results"]) == remaining
        assert report["conforms"] and (await agent("explain", node="ex:p2"))["conforms"]
        assert (await agent("sparql_query", query="ASK { ex:t2 a ex:Tank }"))["boolean"]
        assert (await agent("sql_query", query="SELECT count(*) FROM violations"))["rows"] == [[0]]
    assert [receipt.conforms for receipt in latest(db)] == [False, False, True]


async def test_matching_applications(db):
    apps = """ex:Rated sh:targetClass ex:Pump ;
        sh:property [ sh:name "rating" ; sh:path ex:rating ; sh:minCount 1 ] ."""
    async with serving() as agent:
        assert "without applications" in await agent.refusal("match")
        assert "owl:imports" in await agent.refusal("match", apps="[] owl:imports <urn:a> .")
        found = await agent("match", apps=apps, ready=False)
        assert [(app["targeted"], app["ready"]) for app in found["applications"]] == [(2, 1)]
        assert [node["missing"] for node in found["nodes"]] == [["rating"]]
        assert (found["unlocks"][0]["input"], found["unlocks"][0]["unlocks"]) == ("rating", 1)
        [node] = (await agent("match", apps=apps, app="Rated", node="ex:p1"))["nodes"]
        assert node["inputs"]["rating"]["values"][0]["value"] == "007"
        why = await agent("explain", node="ex:t1", rule="ex:Pump")
        assert "ex:t1 is not a target" in why["text"]


async def test_the_reading_tools_and_the_resources(db):
    async with serving() as agent:
        rated = await agent("sparql_query", query="SELECT ?r ?none { ?p ex:rating ?r }")
        assert rated == {"columns": ["r", "none"], "rows": [['"007"^^xsd:int', None]], "cut": False}
        fed = "ASK { ex:t1 ex:isFedBy ex:p1 }"
        assert (await agent("sparql_query", query=fed))["boolean"]
        assert not (await agent("sparql_query", query=fed, asserted=True))["boolean"]
        how = await agent("explain", node="ex:t1", predicate="ex:isFedBy", object="ex:p1")
        assert "ex:feeds" in how["text"]
        trial = await agent("try_update", add="ex:p1 ex:feeds ex:x .", remove="ex:p2 a ex:Pump .")
        assert (await agent("try_update", add="ex:p2 ex:rating 1 ."))["warnings"] == []
        assert trial["inferred"] == ["ex:x ex:isFedBy ex:p1 ."]
        assert "ex:t2 ex:isFedBy ex:p2 ." in trial["lost"]
        assert ([r["value"] for r in trial["broken"]], len(trial["mended"])) == (["ex:x"], 2)
        assert (await agent("validate", node="ex:p1"))["results"] == []
        assert (await agent("validate", shape="ex:Pump", severity="Violation"))["matching"] == 2

        async def found(words, **more):
            return [t["term"] for t in (await agent("find_terms", words=words, **more))["terms"]]

        assert await found("water") == ["ex:Tank", "ex:Cistern", "ex:Pump", "ex:isFedBy"]
        assert await found("Pumps") == ["ex:Pump", "ex:Tank"]
        assert await found("water pipe") == ["ex:Pump"]
        assert await found("fed", kind="property") == ["ex:isFedBy"]
        assert await found("zeppelin") == []

        listed = [resource.uri for resource in (await agent.client.list_resources()).resources]
        read = {
            uri.rpartition("/")[2]: await agent.read(uri) for uri in listed if "comm" not in uri
        }
        assert [model["model"] for model in read["models"]["models"]] == ["plant"]
        assert len(read["violations"]["results"]) == 2
        assert {"term": "ex:Pump", "label": "Pump", "parents": ["ex:Machine"]} in read["classes"][
            "classes"
        ]
        assert read["shapes"]["shapes"][0]["shape"] == "ex:Pump"
        later = await agent.read("reasoner://models/plant/violations?offset=1")
        assert later["results"] == read["violations"]["results"][1:]
        (receipt,) = read["receipts"]["receipts"]
        assert await agent.read(f"reasoner://receipts/{receipt['hash'][:12]}") == receipt
        assert len((await agent.client.list_resource_templates()).resource_templates) == 5
        commands = (await agent.client.read_resource("reasoner://commands")).contents[0].text
        assert (
            rdflib.URIRef("urn:reasoner:command:mcp")
            in rdflib.Graph().parse(data=commands).subjects()
        )

        for uri in (
            "reasoner://receipts/00000000",
            "reasoner://models/no/shapes",
            Path(db).as_uri(),
        ):
            with pytest.raises(MCPError, match=r"no (receipt|model|resource)"):
                await agent.read(uri)
        assert "ex:p2" in await agent.refusal("validate", node="ex:p22")
        assert "plant" in await agent.refusal("validate", model="plan")
        with pytest.raises(MCPError, match="Did you mean validate") as unknown:
            await agent("valdate")
        assert unknown.value.code == types.INVALID_PARAMS
        assert "qurey" in await agent.refusal("sparql_query", qurey="ASK {}")
        assert "syntax error" in await agent.refusal("sparql_query", query="SELECT {")
        assert await agent.refusal("try_update", add="ex:a ex:b .") == (
            "add:1: . is not a valid RDF object"
        )
        assert "no edit" in await agent.refusal("try_update")
        assert ":2" in await agent.refusal("try_update", add="ex:a ex:b ex:c .\nex:a ex:b .")


async def test_replies_are_capped_and_say_so(db):
    async with serving() as agent:
        pairs = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
        few = await agent("sparql_query", query=pairs, limit=3)
        assert (len(few["rows"]), len(few["columns"]), few["cut"]) == (3, 6, True)
        many = await agent("sparql_query", query=pairs, limit=1000)
        assert 100 < len(many["rows"]) < 1000 and f"{len(many['rows'])}" in many["cut_note"]
        assert not (await agent("sql_query", query="FROM range(3)", limit=3))["cut"]
        assert (await agent("sql_query", query="FROM range(1000000000000)", limit=3))["cut"]
        long = await agent("sql_query", query="SELECT repeat('x', 1000000)")
        assert "texts end after" in long["cut_note"]
        assert (await agent("sql_query", query="SELECT range(100000)"))["cut"]
        assert (await agent("validate", limit=1))["cut"]
        assert "limit" in await agent.refusal("validate", limit=10**6)


@pytest.fixture
def host():
    """A loopback server of the test's own, and the requests that reach it."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_POST = do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


async def test_no_tool_leaves_the_store_or_changes_it(db, tmp_path, host):
    url, requests = host
    other = tmp_path / "other.ttl"
    other.write_text(f"{PREFIXES} ex:private a ex:Pump .")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    async with serving() as agent:
        assert {tool.name for tool in (await agent.client.list_tools()).tools} == READING
        with pytest.raises(MCPError, match="--allow-write"):
            await agent("apply_update", add="ex:t2 a ex:Tank .")
        for query in (
            f"SELECT content FROM read_text('{other}')",
            f"FROM glob('{tmp_path}/*')",
            f"FROM read_csv('{url}/rows.csv')",
            f"COPY (SELECT 1) TO '{tmp_path}/out.csv'",
            f"ATTACH '{tmp_path}/new.duckdb'",
            f"INSTALL absent FROM '{url}'",
            "LOAD json",
            "SET enable_external_access = true",
            "DELETE FROM stored_findings",
            "SELECT 1; DROP TABLE stored_runs",
        ):
            assert "private" not in await agent.refusal("sql_query", query=query)
        for query in (
            f"SELECT * {{ SERVICE <{url}/sparql> {{ ?s ?p ?o }} }}",
            f"SELECT * FROM <{other.as_uri()}> {{ ?s ?p ?o }}",
            f"LOAD <{url}/graph.ttl>",
            "INSERT DATA { ex:t2 a ex:Tank }",
            str(other),
        ):
            assert "private" not in await agent.refusal("sparql_query", query=query)
        for text in (str(other), "other.ttl", "-", json.dumps({"@context": f"{url}/context"})):
            assert "private" not in await agent.refusal("try_update", add=text)
        for target in (other.as_uri(), f"{url}/ontology"):
            add = f"ex:plant a owl:Ontology ; owl:imports <{target}> ."
            assert "owl:imports" in await agent.refusal("try_update", add=add)
        assert (await agent("try_update", add="ex:t2 a ex:Tank ."))["mended"]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert requests == []


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
async def test_a_time_out_ends_the_work(db):
    others = descendants(os.getpid())
    async with serving("--timeout", "1") as agent:
        for tool, query in (("sparql_query", ENDLESS_SPARQL), ("sql_query", ENDLESS_SQL)):
            await agent.read("reasoner://receipts")
            assert len(descendants(os.getpid()) - others) == 2
            assert "timed out after 1 s" in await agent.refusal(tool, query=query)
            assert len(descendants(os.getpid()) - others) == 1
        assert (await agent.read("reasoner://models"))["total"] == 1
    assert descendants(os.getpid()) <= others


async def test_a_run_gets_the_store_even_during_a_long_query(db):
    async with serving() as agent:
        assert (await agent("validate"))["matching"] == 2
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(lambda: agent("sql_query", query=ENDLESS_SQL))
            await anyio.sleep(0.3)
            await update_elsewhere()
            tasks.cancel_scope.cancel()
        assert (await agent("validate"))["matching"] == 1


async def test_a_new_receipt_is_announced_and_later_calls_see_it(db, stored):
    async with serving("--name", "plant") as agent:
        assert not (await agent("sparql_query", query="ASK { ex:t2 a ex:Tank }"))["boolean"]
        async with agent.client.listen(resource_subscriptions=["reasoner://receipts"]) as events:
            await update_elsewhere()
            with anyio.fail_after(PATIENCE):
                assert await anext(events) == ResourceUpdated("reasoner://receipts")
        receipts = (await agent.read("reasoner://receipts"))["receipts"]
        assert [receipt["run"] for receipt in receipts] == [2, 1]
        files = "--model", stored / "plant.ttl", "--shapes", stored / "shapes.ttl"
        await elsewhere("run", *files, "--name", "a b/c")
        assert (await agent("sparql_query", query="ASK { ex:t2 a ex:Tank }"))["boolean"]
        assert (await agent.read("reasoner://models/a%20b%2Fc/violations"))["matching"] == 2


@pytest.mark.filterwarnings("ignore:resources/subscribe")
async def test_a_client_of_an_earlier_protocol_is_told_too(db):
    told = anyio.Event()

    async def receive(message):
        if isinstance(message, types.ResourceUpdatedNotification):
            assert message.params.uri == "reasoner://receipts"
            told.set()

    async with serving("--allow-write", mode="legacy", message_handler=receive) as agent:
        await agent.client.subscribe_resource("reasoner://receipts")
        await agent("apply_update", add="ex:t2 a ex:Tank .")
        with anyio.fail_after(PATIENCE):
            await told.wait()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--db", "absent.duckdb"], "there is no store"),
        (["--name", "plan"], "plant"),
        (["--timeout", "0"], "--timeout"),
    ],
)
def test_it_does_not_start_on_bad_options(db, options, cause):
    done = subprocess.run([*REASONER, "mcp", *options], input="", capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


async def test_gaps_and_unverified_results_are_marked_and_a_changed_ontology_is_noticed(db):
    header = "<urn:shapes> a owl:Ontology ; owl:imports <http://units.example/all> ."
    shapes = PREFIXES + header + "ex:S sh:targetNode ex:m ; sh:property [ sh:path ex:unit ; {} ] ."
    Path("units.ttl").write_text(shapes.format("sh:class ex:Unit"))
    Path("meter.ttl").write_text(f"{PREFIXES} ex:m ex:unit <http://units.example/all/W> .")
    await elsewhere("run", "--model", "meter.ttl", "--shapes", "units.ttl", "--no-infer")
    async with serving("--name", "meter") as agent:
        report = await agent("validate", limit=1)
        assert [gap["kind"] for gap in report["gaps"]] == ["limited", "missing-import"]
        assert report["verdict_text"] == "Passes, with 1 unverified result, 2 gaps."
        assert report["results"][0]["unverified"]
        why, repairs = await agent("explain", node="ex:m"), await agent("repair", node="ex:m")
        assert "unverified" in why["text"] and "unverified" in repairs["repairs"][0]["result"]
        trial = await agent("try_update", add="ex:m ex:unit <http://units.example/all/V> .")
        assert trial["broken"][0]["unverified"]
        assert why["gaps"] == repairs["gaps"] == trial["gaps"] == report["gaps"]
        assert (await agent.read("reasoner://models"))["models"][0]["gaps"] == report["gaps"]
        rows = await agent("sql_query", query="SELECT kind FROM gaps WHERE model = 'meter'")
        assert len(rows["rows"]) == 2 and "--no-infer" in rows["warnings"][0]
        Path("units.ttl").write_text(shapes.format("sh:minCount 2"))
        assert (await agent("validate"))["verdict"] == "fails"
