"""Busy servers and proxies. Every server and proxy here is on the loopback address."""

import os
import time
from email.utils import formatdate
from urllib.parse import urlsplit

import pytest

from reasoner.compiler.imports import download as module
from reasoner.compiler.imports.download import MAX_RETRIES, download
from reasoner.errors import InputError


def busy(server, times, retry_after, status=503):
    def reply(handler):
        is_busy = len(server.requests) <= times
        handler.send_response(status if is_busy else 200)
        if is_busy and retry_after is not None:
            handler.send_header("Retry-After", retry_after)
        handler.end_headers()
        handler.wfile.write(b"busy" if is_busy else b"here")

    server.replies["/a"] = 200, {}, reply
    return f"{server.url}/a"


@pytest.fixture
def waits(monkeypatch):
    waited = []
    monkeypatch.setattr(module.time, "sleep", waited.append)
    return waited


@pytest.mark.parametrize("status", [503, 429])
def test_a_busy_server_is_tried_again_when_it_says(server, waits, status):
    assert download(busy(server, 2, "7", status))[0] == b"here"
    assert waits == [7, 7]


def test_the_time_may_be_a_date(server, waits):
    assert download(busy(server, 1, formatdate(time.time() + 60, usegmt=True)))[0] == b"here"
    assert 30 < waits[0] <= 60


@pytest.mark.parametrize(
    ("retry_after", "requests"), [("0", MAX_RETRIES + 1), ("3600", 1), ("soon", 1), (None, 1)]
)
def test_the_tries_end(server, waits, retry_after, requests):
    with pytest.raises(InputError, match="answered 503"):
        download(busy(server, 99, retry_after))
    assert len(server.requests) == requests


@pytest.fixture
def environment(server, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    server.replies["/a"] = 200, {}, b"direct"
    # A proxy is asked for the whole address, so the one server can play both parts.
    server.replies[f"{server.url}/a"] = 200, {}, b"by proxy"
    return monkeypatch.setenv


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks4", "socks", "http"])
def test_no_proxy_holds_whatever_the_proxy(server, environment, scheme):
    environment("ALL_PROXY", server.url.replace("http", scheme))
    environment("NO_PROXY", "localhost, 127.0.0.1")
    assert download(f"{server.url}/a")[0] == b"direct"


def test_the_proxy_of_the_scheme_is_used_and_no_other_is_set_up(server, environment):
    environment("HTTP_PROXY", server.url.removeprefix("http://"))
    environment("ALL_PROXY", server.url.replace("http", "socks4"))
    environment("NO_PROXY", "localhost")
    assert download(f"{server.url}/a")[0] == b"by proxy"


def test_a_proxy_that_cannot_be_used_is_not_passed_by(server, environment):
    environment("ALL_PROXY", server.url.replace("http", "socks4"))
    with pytest.raises(InputError, match="proxy"):
        download(f"{server.url}/a")
    assert server.requests == []


@pytest.mark.parametrize(
    ("address", "listed", "is_exempt"),
    [
        ("http://a.b.test/", "b.test", True),
        ("http://a.b.test/", "x, .B.test", True),
        ("http://a.b.test/", "*.b.test", True),
        ("http://ab.test/", "b.test", False),
        ("https://b.test/", "b.test:443", True),
        ("https://b.test:8443/", "b.test:443", False),
        ("https://b.test/", "http://b.test", False),
        ("http://127.0.0.9/", "127.0.0.0/8", True),
        ("http://[::1]:81/", "::1", True),
        ("http://[::1]:81/", "[::1]:81", True),
        ("http://b.test/", "x,*", True),
        ("http://b.test/", "", False),
    ],
)
def test_the_forms_of_no_proxy(address, listed, is_exempt):
    assert module._is_exempt(urlsplit(address), listed) == is_exempt
