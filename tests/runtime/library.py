"""The C library with its assertions on, called through ctypes. It asks its host every 100 steps
whether to go on, so that a test can count its work.
"""

import ctypes
import os
import shutil
import subprocess
from collections import Counter
from ctypes import POINTER, byref, c_char_p, c_size_t, c_void_p
from functools import cache

import pytest

from reasoner.base.cache import cache_root
from reasoner.base.installation import code_hash, runtime_folder
from reasoner.reasoning.embedding.compiled_file import compiled_file
from reasoner.reasoning.embedding.validator import Embeddable, named_shapes
from reasoner.reasoning.ontology.build import compile_ontology

needs_cc = pytest.mark.skipif(os.name == "nt" or not shutil.which("cc"), reason="cc is not on PATH")

STATUSES = ("ok", "no memory", "interrupted", "bad file", "other version", "bad input")
STATUSES += ("bad shape", "limit", "unsupported")


class CallError(Exception):
    def __init__(self, status, message=""):
        super().__init__(f"{STATUSES[status]}: {message}")


@cache
def library():
    path = cache_root() / f"library-{code_hash()}.so"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft, source = f"{path}.{os.getpid()}", runtime_folder() / "reasoner.c"
        flags = "-std=c11", "-shared", "-fPIC", "-DWORK_BETWEEN_CHECKS=100"
        subprocess.run(["cc", *flags, source, "-o", draft], check=True)
        os.replace(draft, path)
    loaded = ctypes.CDLL(str(path))
    loaded.rsn_error.restype = loaded.rsn_literal.restype = c_char_p
    for name in ("results", "inferred", "gaps"):
        getattr(loaded, f"rsn_{name}").restype = POINTER(c_char_p)
    return loaded


def compiled(shapes, graph_mode="union"):
    """The ontology of a graph, and its compiled file."""
    askable = named_shapes(shapes)
    ontology = compile_ontology(shapes, graph_mode=graph_mode, askable=askable)
    return ontology, compiled_file(Embeddable(ontology, askable, []))


def ntriples(triples):
    return "".join(f"{s} {p} {o} .\n" for s, p, o in triples).encode()


def rows_of(findings):
    """Python's results, as the library would list them."""
    return [(*finding[:6], finding.message.replace("\0", " ")) for finding in findings]


class Embedded:
    """A model of a compiled file. Use it in `with`."""

    def __init__(self, data, triples=(), host=None):
        self._data, self._ontology, self._model = data, c_void_p(), c_void_p()
        c = library()
        if status := c.rsn_ontology_open(byref(self._ontology), data, c_size_t(len(data)), None):
            raise CallError(status)
        assert not c.rsn_model_open(byref(self._model), self._ontology, host)
        self.read(ntriples(triples))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        library().rsn_model_close(self._model)
        library().rsn_ontology_close(self._ontology)

    def call(self, name, *arguments):
        encoded = [a.encode() if isinstance(a, str) else a for a in arguments]
        if status := getattr(library(), f"rsn_{name}")(self._model, *encoded):
            raise CallError(status, library().rsn_error(self._model).decode())

    def read(self, text):
        self.call("read", text, c_size_t(len(text)))

    def listed(self, name, width):
        count = c_size_t()
        strings = getattr(library(), f"rsn_{name}")(self._model, byref(count))
        texts = [s if s is None else s.decode() for s in strings[: count.value * width]]
        return [tuple(texts[i : i + width]) for i in range(0, len(texts), width)]

    def infer(self):
        self.call("infer")
        return Counter(self.listed("inferred", 3))

    def validate(self, shape=None, node=None):
        self.call("validate", shape, node)
        return self.listed("results", 7)

    def gaps(self):
        return self.listed("gaps", 2)
