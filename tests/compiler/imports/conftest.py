import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from reasoner.compiler.imports import download


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """Each test has an empty cache and an empty library."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("REASONER_CACHE", str(folder))
    monkeypatch.setenv("REASONER_DATA", str(tmp_path_factory.mktemp("data")))
    return folder


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Accept"]))
        status, headers, body = self.server.replies.get(self.path, (404, {}, b"no"))
        with suppress(OSError):
            if callable(body):
                return body(self)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.replies, server.done = [], {}, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.done.set()
        server.shutdown()


@pytest.fixture
def web(server, monkeypatch):
    """The server stands for every host: https://a.org/b is its path /a.org/b."""
    real = download.download

    def from_the_server(address):
        return real(f"{server.url}/{address.partition('://')[2]}")[0], address

    monkeypatch.setattr(download, "download", from_the_server)
    return server
