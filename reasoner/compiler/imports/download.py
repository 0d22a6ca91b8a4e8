"""Downloading one document over HTTP, within limits of time and size."""

from __future__ import annotations

import re
import time
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from http.cookiejar import CookieJar
from ipaddress import ip_address, ip_network
from threading import Thread
from urllib.parse import SplitResult, quote, urljoin, urlsplit
from urllib.request import getproxies

import httpx2

from reasoner.errors import InputError, LimitError

MAX_DOWNLOAD_BYTES = 100 << 20
MAX_REDIRECTS = 10
MAX_RETRIES = 3
SILENCE_SECONDS = 20.0
DOWNLOAD_SECONDS = 120.0

_HEADERS = {
    "Accept": "text/turtle, application/n-triples;q=0.9, application/rdf+xml;q=0.8, "
    "application/ld+json;q=0.7, */*;q=0.1",
    "Accept-Encoding": "gzip",
    "User-Agent": "reasoner",
}
# With 203, a proxy says that it has passed the document on.
_WHOLE_DOCUMENT = (200, 203)
_BUSY = (429, 503)


def download(address: str) -> tuple[bytes, str]:
    """The body at `address`, still gzipped if it came so, and the address that redirects led to."""
    # A socket's time-out bounds neither a name look-up nor a server that drips its headers.
    reply: Future[tuple[bytes, str]] = Future()
    deadline = time.monotonic() + DOWNLOAD_SECONDS

    def work() -> None:
        try:
            reply.set_result(_follow(address, deadline))
        except BaseException as error:
            reply.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        return reply.result(DOWNLOAD_SECONDS)
    except TimeoutError:
        what = f"the download passed the time limit of {DOWNLOAD_SECONDS:g} s"
        raise LimitError(what, where=address) from None


def _follow(address: str, deadline: float) -> tuple[bytes, str]:
    """The client could follow redirects itself, but it would read their bodies without bound."""
    redirects = retries = 0
    cookies = CookieJar()
    try:
        while redirects <= MAX_REDIRECTS:
            if not re.match(r"(?i)https?://", address):
                raise InputError("only http and https addresses are fetched", where=address)
            address = _escaped(address.encode(errors="replace")).partition("#")[0]
            with _client_for(address, cookies) as client, client.stream("GET", address) as reply:
                wait = _wait_asked(reply) if retries < MAX_RETRIES else None
                if reply.has_redirect_location:
                    location = next(v for k, v in reply.headers.raw if k.lower() == b"location")
                elif wait is None or time.monotonic() + wait >= deadline:
                    return _body(reply, address, deadline), address
            if wait is None:
                address, redirects = urljoin(address, _escaped(location)), redirects + 1
            else:
                retries += 1
                time.sleep(wait)
    except httpx2.TimeoutException:
        what = f"the download failed: no answer within the time limit of {SILENCE_SECONDS:g} s"
        raise InputError(what, where=address) from None
    # An ImportError comes from a proxy setting that needs another package.
    except (httpx2.HTTPError, httpx2.InvalidURL, ImportError, OSError, ValueError) as error:
        raise InputError(f"the download failed: {error}", where=address) from None
    raise LimitError(f"it passes the limit of {MAX_REDIRECTS} redirects", where=address)


def _client_for(address: str, cookies: CookieJar) -> httpx2.Client:
    """A client with the one proxy, if any, that the environment names for this address.

    Left to itself the client sets up every proxy, and fails at one that it cannot speak to, such
    as SOCKS, even if `NO_PROXY` exempts the address.
    """
    parts, proxies = urlsplit(address), getproxies()
    proxy = proxies.get(parts.scheme) or proxies.get("all")
    if proxy and _is_exempt(parts, proxies.get("no", "")):
        proxy = None
    transport = httpx2.HTTPTransport(
        proxy=proxy if not proxy or "://" in proxy else f"http://{proxy}"
    )
    return httpx2.Client(
        headers=_HEADERS, cookies=cookies, timeout=SILENCE_SECONDS, transport=transport
    )


def _is_exempt(address: SplitResult, no_proxy: str) -> bool:
    """Whether `NO_PROXY` lists `*`, the host with or without its port, or its domain or network."""
    host = address.hostname or ""
    port = address.port or (443 if address.scheme == "https" else 80)
    for entry in no_proxy.lower().replace(",", " ").split():
        name = entry.removeprefix(f"{address.scheme}://").removeprefix("all://")
        with suppress(ValueError):
            if ip_address(host) in ip_network(name, strict=False):
                return True
        name = name.removesuffix(f":{port}").strip("[]").lstrip("*.")
        if entry == "*" or (name and f".{host}".endswith(f".{name}")):
            return True
    return False


def _wait_asked(reply: httpx2.Response) -> float | None:
    """The seconds after which a busy server asks to be tried again. None if it does not ask."""
    if reply.status_code not in _BUSY:
        return None
    when = reply.headers.get("Retry-After", "").strip()
    try:
        if when.isdecimal():
            return float(when)
        date = parsedate_to_datetime(when)
        return max(0.0, date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time())
    except (ValueError, OverflowError):
        return None


def _escaped(address: bytes) -> str:
    return quote(address, safe="%/:=&?~+!$,;'@()*[]#")


def _body(reply: httpx2.Response, address: str, deadline: float) -> bytes:
    if reply.status_code not in _WHOLE_DOCUMENT:
        what = f"the server answered {reply.status_code} {reply.reason_phrase[:80]!r}"
        raise InputError(what, where=address)
    too_large = f"it passes the size limit of {MAX_DOWNLOAD_BYTES:,} bytes"
    if int(reply.headers.get("Content-Length", 0)) > MAX_DOWNLOAD_BYTES:
        raise LimitError(too_large, where=address)
    body = bytearray()
    try:
        # Raw, since the reader of gzip has a limit on growth and the client has none.
        for block in reply.iter_raw():
            body += block
            if len(body) > MAX_DOWNLOAD_BYTES:
                raise LimitError(too_large, where=address)
            if time.monotonic() > deadline:
                raise TimeoutError
    except httpx2.RemoteProtocolError:
        raise InputError("the download is cut off", where=address) from None
    return bytes(body)
