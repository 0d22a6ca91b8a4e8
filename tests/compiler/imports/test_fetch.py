import gzip

import pytest

from reasoner.compiler.imports import catalogue, download
from reasoner.compiler.imports.identity import S223
from reasoner.errors import InputError, LimitError
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from tests.compiler.imports.documents import importing, resolve, said

OWL = "PREFIX owl: <http://www.w3.org/2002/07/owl#> "


def document(*iris):
    return (
        OWL + "<> a owl:Ontology" + "".join(f"; owl:imports <{i}>" for i in iris) + "."
    ).encode()


def test_nothing_is_fetched_unasked(server):
    server.replies["/a"] = (200, {}, document())
    closure = resolve(importing(server.url + "/a"))
    assert "--fetch" in said(closure, "missing-import")
    for text in (
        f'{{"@context": "{server.url}/a", "p": 1}}',
        f'<!DOCTYPE r [<!ENTITY x SYSTEM "{server.url}/a">]><r>&x;</r>',
    ):
        with pytest.raises(InputError):
            read([Source.text(text)])
    assert server.requests == []


def test_redirects_negotiation_and_the_cache(server):
    server.replies["/a"] = (303, {"Location": "/files/a.ttl"}, b"")
    server.replies["/files/a.ttl"] = (200, {}, document("b", "/a"))
    server.replies["/files/b"] = (200, {"Content-Encoding": "gzip"}, gzip.compress(document()))
    model = importing(server.url + "/a")
    first = resolve(model, fetch=True, strict=True)
    assert [path for path, _ in server.requests] == ["/a", "/files/a.ttl", "/files/b"]
    assert all(accept.startswith("text/turtle") for _, accept in server.requests)
    assert len(read(first.sources)) == 4
    for again in (resolve(model, strict=True), resolve(model, fetch=True)):
        assert [s.digest() for s in again.sources] == [s.digest() for s in first.sources]
        assert set(read(again.sources)) == set(read(first.sources))
    assert len(server.requests) == 3


def test_a_damaged_download_is_fetched_again(server, cache):
    server.replies["/a"] = (200, {}, document())
    resolve(importing(server.url + "/a"), fetch=True)
    (kept,) = (path for path in cache.glob("fetched*/*") if not path.suffix)
    kept.write_text("")
    assert len(read(resolve(importing(server.url + "/a"), fetch=True).sources)) == 1
    assert len(server.requests) == 2


def silent(handler):
    handler.server.done.wait()


def dripping(handler):
    handler.wfile.write(b"HTTP/1.0 200 OK\r\nX-Slow: ")
    while not handler.server.done.wait(0.02):
        handler.wfile.write(b"x")


FAILURES = {
    "404": ((404, {}, document()), "404"),
    "500": ((500, {}, b"oops"), "500"),
    "html": ((200, {"Content-Type": "text/html"}, b"<!doctype html><html>"), "web page"),
    "not rdf": ((200, {}, b"Service unavailable"), "/a:1:1"),
    "empty": ((200, {}, b""), "no triples"),
    "cut off": ((200, {"Content-Length": "900"}, document()), "cut off"),
    "loop": ((302, {"Location": "/a"}, b""), "redirects"),
    "to a file": ((302, {"Location": "file:///nowhere/a.ttl"}, b""), "only http and https"),
    "said to be large": ((200, {"Content-Length": "2000"}, b""), "size limit"),
    "large": ((200, {}, b" " * 2000), "size limit"),
    "silent": ((200, {}, silent), "time limit"),
    "dripping": ((200, {}, dripping), "time limit"),
}


@pytest.mark.parametrize("case", FAILURES)
def test_a_bad_reply_is_a_missing_import_and_is_not_kept(server, monkeypatch, case):
    server.replies["/a"], cause = FAILURES[case]
    monkeypatch.setattr(download, "MAX_DOWNLOAD_BYTES", 1000)
    if cause == "time limit":
        monkeypatch.setattr(download, "SILENCE_SECONDS", 0.2)
        monkeypatch.setattr(download, "DOWNLOAD_SECONDS", 0.4)
    model = importing(server.url + "/a")
    closure = resolve(model, fetch=True)
    assert closure.missing == (server.url + "/a",)
    assert cause in said(closure, "missing-import")
    assert resolve(model).sources == ()


def test_an_endless_chain_of_imports(server, monkeypatch):
    monkeypatch.setattr("reasoner.compiler.imports.search.MAX_DOWNLOADS", 3)
    server.replies = {f"/{n}": (200, {}, document(f"/{n + 1}")) for n in range(9)}
    with pytest.raises(LimitError, match="3 downloads"):
        resolve(importing(server.url + "/0"), fetch=True)


def test_brick_and_223p_are_fetched_from_where_they_are_published(web, monkeypatch):
    monkeypatch.setattr(catalogue, "package_folder", lambda: None)
    web.replies["/open223.info/223p.ttl"] = (200, {}, document())
    release = "/github.com/BrickSchema/Brick/releases/download/v1.4.4/Brick.ttl"
    web.replies[release] = (200, {}, document() + b"#")
    model = importing(S223, "https://brickschema.org/schema/1.4/Brick#")
    assert len(resolve(model, fetch=True, strict=True).sources) == 2
    assert len(resolve(model, strict=True).sources) == 2


def raw(data):
    return 200, {}, lambda handler: handler.wfile.write(data)


def test_early_hints_proxied_replies_and_a_location_in_utf8(server):
    server.replies = {
        "/hints": raw(b"HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\n\r\n" + document()),
        "/proxied": (203, {}, document()),
        "/moved": raw("HTTP/1.1 302 Found\r\nLocation: /b\u00e2timent\r\n\r\n".encode()),
        "/b%C3%A2timent": (200, {}, document()),
    }
    model = importing(*(server.url + path for path in ("/hints", "/proxied", "/moved")))
    assert len(resolve(model, fetch=True, strict=True).sources) == 3
