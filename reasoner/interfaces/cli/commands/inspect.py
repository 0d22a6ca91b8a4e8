import sys
from enum import StrEnum
from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter

Form = StrEnum("Form", "algebra normalized ranks datalog facts sql queries commands")
Pass = StrEnum("Pass", "lowering unify prune support narrow types share reported")
Format = StrEnum("Format", "text turtle")


def command(
    ontology: options.OntologyOptions = options.NO_FLAGS,
    model: options.ModelForOntologyOption = None,
    stage: Annotated[
        Form,
        Parameter(
            "The stage to print. queries: which SPARQL was lowered to Datalog. "
            "commands: the commands themselves, as SHACL shapes."
        ),
    ] = Form.queries,
    format: Annotated[
        Format, Parameter("turtle writes the first two stages back as SHACL.")
    ] = Format.text,
    after: Annotated[Pass | None, Parameter("Print the Datalog as this pass leaves it.")] = None,
    config: options.ConfigOption = None,
) -> None:
    """Print a stage of an ontology's compilation."""
    from reasoner.reasoning.ontology.finder import closure_warnings

    if after and stage not in (Form.datalog, Form.queries):
        raise InputError("--after prints the Datalog, and goes with no other stage")
    if stage is Form.commands:
        from reasoner.interfaces.cli.as_shapes import commands_turtle

        terminal.say(commands_turtle())
        return
    is_algebra = stage in (Form.algebra, Form.normalized)
    if format is Format.turtle and not is_algebra:
        raise InputError("only the stages algebra and normalized can be written as Turtle")
    finder = ontology.finder()
    with terminal.progress() as progress:
        if is_algebra:
            from reasoner.api import Algebra

            closure = finder.closure_without_run(model)
            algebra = Algebra.of_sources(closure.sources)
            if stage is Form.normalized:
                algebra = algebra.normalized()
            text = algebra.to_turtle() if format is Format.turtle else str(algebra)
            warnings = [*closure_warnings(closure), *algebra.warnings]
        else:
            from reasoner.reasoning.ontology.show import show_form

            found = finder.load(finder.closure_without_run(model), progress)
            text, warnings = show_form(found.ontology, stage.value, after), found.warnings
    terminal.warn(warnings)
    from reasoner.reports.tabular import safe_on

    terminal.say(safe_on(sys.stdout, [text.removesuffix("\n") + "\n"]))
