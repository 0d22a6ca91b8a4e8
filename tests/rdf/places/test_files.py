"""Places come only from a file as it was when it was hashed."""

from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.source import Source

LAST = '<urn:a> <urn:p> "x" .\n'


def test_a_file_that_has_changed_gives_no_places(tmp_path):
    file = tmp_path / "m.ttl"
    file.write_text(f"{LAST}#")
    source = Source.file(file)
    source.content_hash()
    assert ModelFiles([source]).mentions("<urn:a>")
    file.write_text(f"{LAST}#!")
    assert ModelFiles([source]).mentions("<urn:a>") == []
