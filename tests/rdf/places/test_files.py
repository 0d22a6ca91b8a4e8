"""A large file is decoded piece by piece."""

import pytest

from reasoner.rdf.places.encoding import decode
from reasoner.rdf.places.files import ModelFiles, open_document
from reasoner.rdf.source import Source

PIECE = 1 << 20
LAST = '<urn:a> <urn:p> "x" .\n'


@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf"])
@pytest.mark.parametrize("across", ["€".encode(), b"\xe2\x82", b"\xff"])
def test_a_character_may_lie_across_two_pieces(tmp_path, start, across):
    data = (start + b"#").ljust(PIECE - 1) + across + f"\n{LAST}".encode()
    (tmp_path / "m.ttl").write_bytes(data)
    source = Source.file(tmp_path / "m.ttl")
    assert len(list(source.pieces(64))) == 2
    document, encoding = open_document(source)
    assert (document.text, encoding) == decode(data, "m.ttl")


def test_a_file_whose_last_piece_has_changed_gives_no_places(tmp_path):
    file = tmp_path / "m.ttl"
    file.write_text(f"{LAST}#{' ' * PIECE}")
    source = Source.file(file)
    source.content_hash()
    assert ModelFiles([source]).mentions("<urn:a>")
    file.write_text(f"{LAST}#{' ' * PIECE}!")
    assert ModelFiles([source]).mentions("<urn:a>") == []
