"""What `fix --write` leaves as it was, besides the rest of the text."""

import gzip
import os
from pathlib import Path

import pytest

from reasoner.base import files
from reasoner.rdf.places.document import Document
from reasoner.rdf.places.patch import Patch
from tests.advice.support import HEAD

TEXT = HEAD + "ex:t a v:Tempreature_Sensor .\n"
MENDED = TEXT.replace("Tempreature", "Temperature")


@pytest.mark.parametrize("name", ["m.ttl", "m.ttl.gz"])
@pytest.mark.parametrize("is_compressed", [False, True])
def test_compression_goes_by_the_content_and_not_the_name(fix, name, is_compressed):
    Path(name).write_bytes(gzip.compress(TEXT.encode()) if is_compressed else TEXT.encode())
    fix(name, "--write")
    data = Path(name).read_bytes()
    assert (gzip.decompress(data) if is_compressed else data).decode() == MENDED


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root gives files away")
@pytest.mark.parametrize("may_give_away", [True, False])
def test_the_owner_and_the_mode_stay(fix, monkeypatch, may_give_away):
    def refuse(*_):
        raise PermissionError

    (file := Path("m.ttl")).write_text(TEXT)
    os.chown(file, 1234, 5678)
    file.chmod(0o664)
    os.utime(file, (0, 0))
    if not may_give_away:
        monkeypatch.setattr(os, "chown", refuse)
    fix("m.ttl", "--write")
    now = file.stat()
    assert (now.st_uid, now.st_gid, now.st_mode & 0o777) == (1234, 5678, 0o664)
    assert (file.read_text(), now.st_mtime > 0) == (MENDED, True)
    assert sorted(os.listdir()) == ["m.ttl", "voc.ttl"]


@pytest.mark.parametrize("text", [b"", b"ab", b"abcdefgh"])
def test_a_file_is_overwritten_with_a_shorter_or_a_longer_text(text):
    (file := Path("m.ttl")).write_bytes(b"12345")
    files._overwrite(file, text)
    assert file.read_bytes() == text


OTHER_PREFIXES = """@prefix a: <http://example.org/2.0/voc#> .
@prefix temp: <http://example.org/2.0/voc#Temperature_> .\n"""


def test_the_authors_prefix_stays(fix, cli):
    Path("m.ttl").write_text(OTHER_PREFIXES + TEXT)
    assert '"v:Temperature_Sensor"' in cli("validate", "m.ttl", "-s", "voc.ttl", "-f", "sarif")[1]
    fix("m.ttl", "--write")
    assert Path("m.ttl").read_text() == OTHER_PREFIXES + MENDED


def test_so_it_does_for_a_name_that_is_not_ascii():
    patch = Patch(Document(HEAD + "ex:t a v:Warme ."))
    patch.rename({"<http://example.org/2.0/voc#Warme>": "<http://example.org/2.0/voc#Wärme>"})
    assert patch.text() == HEAD + "ex:t a v:Wärme ."
