"""The gaps that record that a run was limited by `--focus`, `--shape` or `--no-infer`."""

from collections.abc import Iterator

from reasoner.base.gaps import Gap
from reasoner.base.text import counted, first_few
from reasoner.rdf.names import Names
from reasoner.reasoning.results.outcome import Options

_NAMED = 5


def limits(options: Options, prefixes: dict[str, str]) -> Iterator[Gap]:
    for terms, flag, noun in ((options.focus, "focus", "node"), (options.shapes, "shape", "shape")):
        if terms:
            named = first_few(list(map(Names(prefixes).short, terms[:_NAMED])), _NAMED, len(terms))
            yield Gap(
                "limited", f"--{flag} limited the run to {counted(len(terms), noun)}: {named}"
            )
    if not options.infer:
        yield Gap("limited", "--no-infer left out the rules")
