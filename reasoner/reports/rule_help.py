"""What each kind of annotation means and what to do about it, for the rules of a SARIF log."""

from __future__ import annotations

from typing import NamedTuple


class RuleHelp(NamedTuple):
    """The help for one kind of GitHub alert: `title` heads it, `meaning` and `remedy` go beside."""

    title: str
    meaning: str
    remedy: str


_OF_RESULTS = (
    "The message names the node and what the shape wants. `reasoner explain NODE` shows why the "
    "node fails, and `reasoner repair NODE` lists the edits that would mend it."
)
_OF_TERMS = "`reasoner fix FILE` proposes the rename, and with --write it makes the safe ones."

# By the name of the constraint component, without its ending.
_CONSTRAINTS = {
    "Class": "A value is not of the class that is wanted",
    "Datatype": "A value has the wrong datatype, or is not valid for it",
    "NodeKind": "A value is the wrong kind of node: an IRI, a blank node or a literal",
    "MinCount": "A property has too few values",
    "MaxCount": "A property has too many values",
    "MinExclusive": "A value is not above its lower bound",
    "MinInclusive": "A value is below its lower bound",
    "MaxExclusive": "A value is not below its upper bound",
    "MaxInclusive": "A value is above its upper bound",
    "MinLength": "A value is too short",
    "MaxLength": "A value is too long",
    "Pattern": "A value does not match its pattern",
    "LanguageIn": "A text is in a language that is not allowed",
    "UniqueLang": "Two texts are in the same language",
    "Equals": "Two properties do not have the same values",
    "Disjoint": "Two properties share a value",
    "LessThan": "A value is not less than that of another property",
    "LessThanOrEquals": "A value is not at most that of another property",
    "Not": "A node fits a shape that it must not fit",
    "And": "A node does not fit all the shapes that it must",
    "Or": "A node fits none of the alternatives",
    "Xone": "A node does not fit exactly one of the alternatives",
    "Node": "A node does not fit the shape that is wanted",
    "QualifiedMinCount": "A property has too few values of some kind",
    "QualifiedMaxCount": "A property has too many values of some kind",
    "Closed": "A node has a property that is not allowed",
    "HasValue": "A property lacks a value that it must have",
    "In": "A value is not among those that are allowed",
    "SPARQL": "A query of the ontology has found a fault",
    "Expression": "An expression of the ontology is not true",
}
_OTHERS = {
    "expired-acceptance": RuleHelp(
        "An acceptance has expired",
        "An [[accept]] in reasoner.toml is past its last day, so what it matched counts again.",
        "Mend what it accepted and delete it, or give it a later `until`.",
    ),
    "unused-acceptance": RuleHelp(
        "An acceptance matches nothing",
        "An [[accept]] in reasoner.toml matches no result and no gap of this model.",
        "Delete it if the fault is mended, or name the model that it is for with `model`.",
    ),
    "undefined-term": RuleHelp(
        "A term is not defined",
        "The ontology has no such class, property or value, so its shapes do not check this use.",
        _OF_TERMS,
    ),
    "deprecated-term": RuleHelp(
        "A term is deprecated", "The ontology still has this term, but has retired it.", _OF_TERMS
    ),
    "old-namespace": RuleHelp(
        "A term is in the wrong namespace",
        "The namespace is an old or mistyped one of the ontology, whose shapes do not check it.",
        _OF_TERMS,
    ),
    "nothing-checked": RuleHelp(
        "Nothing was checked",
        "No shape targets any node of the model, so a pass says nothing.",
        "Import the ontology in the model or name it with --shapes, and check the namespaces.",
    ),
    "limited": RuleHelp(
        "Only a part was checked",
        "The run was limited by --focus, --shape or --no-infer.",
        "Run without those options for a verdict on the whole model.",
    ),
    "missing-import": RuleHelp(
        "An import was not found",
        "Its shapes were not checked, and results about its terms are unverified.",
        "Supply it with --ontology-dir or --fetch.",
    ),
    "skipped-import": RuleHelp(
        "An import was not used",
        "The model imports something that the files of --shapes do not provide.",
        "Add it to --shapes, or use --add-shapes to keep what the model imports.",
    ),
    "other-edition": RuleHelp(
        "Another edition of the ontology was used",
        "The model was not checked against the very edition or namespace that it names.",
        "Supply that edition with --ontology-dir or --fetch, or mend the import or the prefix.",
    ),
    "unchecked-shape": RuleHelp(
        "A shape may not check what it is meant to",
        "A shape is not defined, can only pass, or was read in a way that may lose its intent.",
        "Mend the shape as the message says.",
    ),
    "syntax": RuleHelp(
        "A file cannot be parsed",
        "The file has a syntax error, so nothing was checked in the models that need it.",
        "Mend the text at this place, and run again.",
    ),
    "not-checked": RuleHelp(
        "A model could not be checked",
        "The run ended with an error, so there is no verdict on this model.",
        "Remove the cause that the message names, and run again.",
    ),
}


def help_of(rule: str) -> RuleHelp:
    """The help for a rule. One that is not listed is a component that the shapes declare."""
    if rule in _OTHERS:
        return _OTHERS[rule]
    if rule.startswith("lint:"):
        title = f"Lint: {rule.removeprefix('lint:').replace('-', ' ')}"
        return RuleHelp(title, "An ordinary mistake that the ontology lets pass.", _OF_RESULTS)
    title = _CONSTRAINTS.get(rule, f"A node breaks the constraint {rule}")
    return RuleHelp(title, f"{title}. This is a SHACL result of the component {rule}.", _OF_RESULTS)
