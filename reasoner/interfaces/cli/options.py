"""The options that several commands share."""

import os
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from reasoner.base.threads import set_threads, threads_set
from reasoner.errors import InputError
from reasoner.interfaces.cli.parameters import Parameter
from reasoner.interfaces.project import Project, finder_of, read_project, shortest

if TYPE_CHECKING:
    from reasoner.advice.survey.applications import Applications
    from reasoner.reasoning.ontology.finder import Finder
    from reasoner.reasoning.results.accepted import Acceptance
    from reasoner.reports.baseline import Baseline

DEFAULT_STORE = "reasoner.duckdb"
NO_STORE = ":memory:"


class Engine(StrEnum):
    auto = "auto"
    native = "native"
    duckdb = "duckdb"
    souffle = "souffle"


class GraphMode(StrEnum):
    union = "union"
    data = "data"


class Entail(StrEnum):
    rdfs = "rdfs"
    owl_rl = "owl-rl"


class FailOn(StrEnum):
    violation = "violation"
    warning = "warning"
    info = "info"
    never = "never"


class Format(StrEnum):
    text = "text"
    json = "json"


ShapesOption = Annotated[
    list[str] | None,
    Parameter(
        "The ontology, in place of what the model imports; repeatable.",
        metavar="FILE|DIR",
        short="-s",
    ),
]
AddShapesOption = Annotated[
    list[str] | None,
    Parameter("Your own shapes, on top of the model's ontology; repeatable.", metavar="FILE|DIR"),
]
ModelForOntologyOption = Annotated[
    list[str] | None,
    Parameter("Take the ontology that `run` finds for this model.", metavar="FILE"),
]
OntologyDirOption = Annotated[
    list[str] | None,
    Parameter("Look for imports here; repeat for several.", metavar="DIR"),
]
LintOption = Annotated[
    bool | None,
    Parameter("Also warn of ordinary mistakes that the ontology lets pass.", negatable=True),
]


class OntologyOptions(NamedTuple):
    """The flags that say which ontology a model gets. None means that a flag was not given."""

    shapes: ShapesOption = None
    add_shapes: AddShapesOption = None
    ontology_dir: OntologyDirOption = None
    fetch: Annotated[
        bool, Parameter("Download the imports that are not found, and cache them.")
    ] = False
    strict_imports: Annotated[
        bool | None, Parameter("Make an import that is not found an error.", negatable=True)
    ] = None
    graph_mode: Annotated[
        GraphMode | None,
        Parameter("union, the default: the ontology is data too. data: plain W3C SHACL."),
    ] = None
    entail: Annotated[
        Entail | None,
        Parameter("Also apply the rules of RDFS or OWL 2 RL. An inconsistency is a result."),
    ] = None
    lint: LintOption = None

    @property
    def shape_files(self) -> list[str]:
        return [*(self.shapes or ()), *(self.add_shapes or ())]

    def finder(self, project: Project | None = None) -> "Finder":
        """The search for ontologies that these flags ask for, over any settings of a project."""
        given = {name: value for name, value in self._asdict().items() if value is not None}
        return finder_of({**(project.options if project else {}), **given})


NO_FLAGS = OntologyOptions()
ConfigOption = Annotated[
    str | None,
    Parameter(
        "Settings, or none. By default the nearest reasoner.toml above the model.", metavar="FILE"
    ),
]
StoreOption = Annotated[str, Parameter("The store.", metavar="FILE")]
NameOption = Annotated[
    str | None, Parameter("The model, if the store holds several.", metavar="NAME")
]
WrittenStoreOption = Annotated[
    str, Parameter("The store, or :memory: to keep nothing.", metavar="FILE")
]
NewNameOption = Annotated[
    str | None, Parameter("The model's name. By default, the file's stem.", metavar="NAME")
]
EngineOption = Annotated[Engine, Parameter("auto takes the fastest that is at hand.")]
ThreadsOption = Annotated[
    int | None,
    Parameter("Reason on at most this many threads. By default, one for each core.", metavar="N"),
]
NoInferOption = Annotated[bool, Parameter("Validate without the rules.")]
FocusOption = Annotated[
    list[str] | None, Parameter("Validate only this node; repeatable.", metavar="NODE")
]
ShapeOption = Annotated[
    list[str] | None, Parameter("Validate only against this shape; repeatable.", metavar="SHAPE")
]
AppsOption = Annotated[
    list[str] | None,
    Parameter("Applications to match, as shapes with targets; repeatable.", metavar="FILE|DIR"),
]
CoverageOption = Annotated[
    bool, Parameter("Show the nodes that each of your own shapes and rules met.")
]
_FAIL_ON = Parameter("Exit with 1 if a result is at least this severe. By default, a violation.")
_STRICT = Parameter(
    "Exit with 1 if there is a gap: something that was not checked.", negatable=True
)
FailOnOption = Annotated[FailOn, _FAIL_ON]
StrictOption = Annotated[bool, _STRICT]
VerboseOption = Annotated[
    bool, Parameter("Also show the ontology's defects that touch no node of the model.")
]
BaselineOption = Annotated[
    str | None,
    Parameter("An earlier JSON report. Only the results that it lacks can fail.", metavar="FILE"),
]
FormatOption = Annotated[Format, Parameter("What goes to standard output.")]

# For a command that finds its settings itself. None means that the flag was not given.
FailOnSetting = Annotated[FailOn | None, _FAIL_ON]
StrictSetting = Annotated[bool | None, _STRICT]


def use_threads(given: int | None) -> None:
    """Apply `--threads`. Without it, refuse a bad number in the environment before any work."""
    set_threads(threads_set() if given is None else given)


def store_path(db: str) -> Path:
    """The store of a command that reads one."""
    if db == NO_STORE:
        raise InputError(f"--db {NO_STORE} keeps nothing, so there is nothing to read")
    return Path(db)


def applications_of(files: list[str] | None, finder: "Finder") -> "Applications | None":
    if not files:
        return None
    from reasoner.advice.survey.applications import Applications
    from reasoner.rdf.source import Source

    return Applications.of([Source.file(shortest(file)) for file in files], finder.folders)


def accept_of(config: str | None) -> "Sequence[Acceptance]":
    """What the settings in this file accept."""
    return read_project(Path(config)).accept if config else ()


def baseline_of(file: str | None, *, any_name: bool) -> "Baseline | None":
    if file is None:
        return None
    from reasoner.reports.baseline import Baseline

    return Baseline(file, any_name=any_name)


def check_apart(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    """Refuse an output that would overwrite an input, or another output."""
    seen = {os.path.realpath(name): "an input" for name in inputs}
    for name in outputs:
        real = os.path.realpath(name)
        if real in seen:
            raise InputError(f"writing here would overwrite {seen[real]}", where=name)
        seen[real] = "another output"
