"""The report as one page that needs no other file and no network.

The page's script builds all that is shown from one JSON document, as text nodes, so nothing in a
model can become markup.
"""

from __future__ import annotations

import json
import os
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, Any

from reasoner.base.files import replacing
from reasoner.reasoning.results.entries import Changes, Violation
from reasoner.reasoning.results.summary import Summary
from reasoner.reasoning.results.verdict import RunVerdict
from reasoner.reports.page.document import ReportDocument

if TYPE_CHECKING:
    from reasoner.advice.explainer import Explainer
    from reasoner.advice.survey.matches import Matches

_IMPORT = re.compile(r'(?m)^import \{[^}]*\} from "\./([\w.]+)";\n')


def write_html(
    path: str | os.PathLike[str],
    explainer: Explainer,
    summary: Summary,
    verdict: RunVerdict,
    results: Sequence[Violation],
    changes: Changes | None,
    finder: Mapping[str, Any],
    matches: Matches | None = None,
) -> None:
    """Write the report page. `results` are the explainer's entries, with their places and causes.
    `finder` is what `Finder.as_json` gave for the run.
    """
    document = ReportDocument(explainer, _ontology_options(finder))
    parts = document.overview(summary, verdict, results, changes)
    parts |= {"around": document.explain_all(parts["results"]), "picture": document.picture()}
    if matches:
        from reasoner.reports.page.readiness import readiness_json

        parts["readiness"] = readiness_json(matches)
    data = json.dumps(parts | document.tables(), ensure_ascii=False, separators=(",", ":"))
    style, script = _read("page.css"), _with_imports("page.js", set())
    text = Template(_read("page.html")).substitute(
        title=escape(summary.model),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
        data=data.replace("<", "\\u003c"),
    )
    with replacing(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def _read(name: str) -> str:
    return files("reasoner.reports.page").joinpath(name).read_text("utf-8")


def _with_imports(name: str, included: set[str]) -> str:
    """A JavaScript module, with the text of each module that it imports in place of the import.

    They then share one scope, so no two of them may declare the same name.
    """
    if name in included:
        return ""
    included.add(name)
    return _IMPORT.sub(lambda found: _with_imports(found[1], included), _read(name))


def _hash(text: str) -> str:
    return b64encode(sha256(text.encode()).digest()).decode()


def _ontology_options(finder: Mapping[str, Any]) -> list[str]:
    """The options by which a command finds the run's ontology. A page is passed around, so the
    paths in it are relative.
    """
    flags = {"shapes": "--shapes", "added": "--add-shapes", "folders": "--ontology-dir"}
    options: list[str] = []
    for key, flag in flags.items():
        for path in finder.get(key, ()):
            with suppress(ValueError):  # On Windows, a path on another drive stays as it is.
                path = os.path.relpath(path) if path else "FILE"
            options += flag, path
    if finder.get("graph_mode", "union") != "union":
        options += "--graph-mode", finder["graph_mode"]
    options += ["--lint"] * bool(finder.get("lint"))
    return options + (["--entail", finder["entail"]] if finder.get("entail") else [])
