from typing import Annotated

from reasoner.errors import InputError
from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


def command(
    terms: Annotated[
        list[str],
        Parameter(
            "A prefixed name or an IRI. With --triple, a subject, a predicate and an object.",
            metavar="NODE",
            positional=True,
        ),
    ],
    shape: Annotated[
        str | None,
        Parameter("Only this shape, whether it targets the node or not.", metavar="SHAPE"),
    ] = None,
    rule: Annotated[
        str | None,
        Parameter("Say why this rule, or a shape's rules, did not fire there.", metavar="RULE"),
    ] = None,
    triple: Annotated[
        bool, Parameter("Show how the triple S P O was inferred, or which rules could give it.")
    ] = False,
    output: Annotated[
        str | None,
        Parameter("Write the explanation's triples as a graph.", metavar="FILE", short="-o"),
    ] = None,
    format: options.FormatOption = options.Format.text,
    db: options.StoreOption = options.DEFAULT_STORE,
    name: options.NameOption = None,
) -> None:
    """Say why a node fails or conforms, or how a triple was inferred.

    It answers from the model's last run. For a node that conforms it gives a witness: the values
    and triples that satisfy its shapes.
    """
    from reasoner.advice.explain.derivation import Derivation
    from reasoner.advice.explain.explanation import Explanation
    from reasoner.interfaces.cli.commands.export import check_not_needed
    from reasoner.interfaces.cli.commands.query import warn_of_gaps
    from reasoner.models.stored import open_state
    from reasoner.rdf.write import check_writable, write

    if len(terms) != (3 if triple else 1):
        raise InputError(
            f"{'--triple takes three terms' if triple else 'explain takes one node'}, "
            f"not {len(terms)}",
            hint="Use `reasoner explain NODE` or `reasoner explain --triple S P O`.",
        )
    if triple and (shape, rule) != (None, None):
        flag = "--rule" if shape is None else "--shape"
        raise InputError(f"{flag} is for a node, and cannot go with --triple")
    if output is not None:
        options.check_apart([output], [db])
        check_writable(output)
        check_not_needed(output, options.store_path(db))
    explainer = open_state(options.store_path(db), name).explainer
    answer: Derivation | Explanation
    answer = explainer.derive(*terms) if triple else explainer.explain(terms[0], shape, rule)
    warn_of_gaps(explainer.gaps if triple else ())
    if output is not None:
        triples = answer.steps if isinstance(answer, Derivation) else answer.triples
        write(list(triples), output, prefixes=explainer.prefixes)
    if format is options.Format.json:
        terminal.say_json(answer.as_json())
    else:
        terminal.say(str(answer))
