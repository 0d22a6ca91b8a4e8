from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter, base_type, flag_of, parameters_of


def command(
    file: Annotated[
        str, Parameter("The invocation, or - for standard input.", metavar="FILE", positional=True)
    ],
    format: Annotated[options.Format, Parameter("The format of a refusal.")] = options.Format.text,
) -> None:
    """Run a command that is written as RDF.

    It is first checked against the shapes of `inspect --stage commands`. If it does not conform,
    the results are printed, nothing is run, and the exit code is 2. Otherwise it is the command's.
    """
    from reasoner.interfaces.cli.app import COMMANDS, command_named, invoke
    from reasoner.interfaces.cli.as_shapes import PREFIXES, commands_triples
    from reasoner.models.job import Job, run_job
    from reasoner.rdf.graph import Graph
    from reasoner.rdf.read import read
    from reasoner.rdf.source import Source
    from reasoner.rdf.terms import TYPE, text_of
    from reasoner.reasoning.ontology.finder import Finder

    source = Source.file(file)
    graph = read([source])
    kinds = {f"<{PREFIXES['command']}{name}>": name for name in COMMANDS if name != "call"}
    calls = [(s, kinds[o]) for s, p, o in graph if p == TYPE and o in kinds]
    if len(calls) != 1:
        raise InputError(
            f"expected one invocation, and found {len(calls)}",
            where=source.name,
            hint=f"Give one node a type such as <{PREFIXES['command']}run>.",
        )
    shapes = Source.graph(Graph.of(commands_triples(), PREFIXES), "the commands")
    result = run_job(Job(model=[source], finder=Finder(shapes=[shapes], graph_mode="data")))
    if not result.conforms:
        if format is options.Format.json:
            terminal.say_json(result.as_json())
        else:
            terminal.say(result.text(colour=terminal.has_colour()))
        raise InputError("the invocation does not conform, so nothing was run", where=source.name)
    [(node, name)] = calls
    flags, arguments = [], []
    for key, (kind, parameter, _) in parameters_of(command_named(name)).items():
        flag = flag_of(key).removeprefix("--")
        for value in (
            text_of(o) for s, p, o in graph if (s, p) == (node, f"<{PREFIXES['arg']}{flag}>")
        ):
            if parameter.positional:
                arguments.append(value)
            elif base_type(kind) is not bool:
                flags.append(f"--{flag}={value}")
            elif value in ("true", "1"):
                flags.append(f"--{flag}")
            elif parameter.negatable:
                flags.append(f"--no-{flag}")
    raise SystemExit(invoke([name, *flags, "--", *arguments]))
