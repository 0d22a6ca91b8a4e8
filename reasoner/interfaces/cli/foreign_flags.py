"""What to say to someone who passes a flag of pySHACL's."""

from collections.abc import Sequence

from reasoner.errors import InputError

_ADVICE = {
    "--shacl": "Use -s or --shapes.",
    "-e --ont-graph": "Pass the ontology with --add-shapes or --shapes: it is data too.",
    "-i --inference": "Use --entail rdfs or --entail owl-rl.",
    "-m --metashacl": "The shapes are always checked; --verbose shows every defect.",
    "-im --imports": "Imports are always followed; see --ontology-dir and --fetch.",
    "-a --advanced": "The advanced features are on; --no-infer leaves out the rules.",
    "-it --iterate-rules": "Rules always run until they add nothing; --no-infer leaves them out.",
    "-j --js": "SHACL-JS is not supported. Shapes without JavaScript need no flag.",
    "--abort": "Every result is found at once; --focus and --shape limit a run.",
    "-w --allow-warning --allow-warnings": "That is the default, --fail-on violation.",
    "--allow-info --allow-infos": "Use --fail-on warning.",
    "--max-depth": "Recursive shapes need no limit; --shape limits a run.",
    "-d --debug": "Use --verbose, or `reasoner explain`.",
    "--validate-each": "`reasoner validate` takes each file as a model; `run` takes them as one.",
    "-df --data-file-format -sf --shacl-file-format -ef --ont-file-format": (
        "A file's format is taken from its extension or its content."
    ),
    "-q --sparql-mode": "An endpoint cannot be validated; pass a file of its triples.",
    "--rules": "Use `reasoner run --output FILE`, or --inferred FILE.",
    "--server": "Use `reasoner watch` or `reasoner mcp`.",
    "-V": "Use `reasoner --version`.",
}


def refuse_foreign_flags(words: Sequence[str]) -> None:
    for word in words:
        if word == "--":
            return
        for flags, advice in _ADVICE.items():
            if (flag := word.partition("=")[0]) in flags.split():
                raise InputError(f"{flag} is a flag of pySHACL's, and not of ours", hint=advice)
