"""`fix --write` on random models and shapes never loses a check.

The oracle does not ask the fixer what it did. Each of the user's shapes has a twin that differs
only in that no node can meet it, so the twins' results list the nodes that each shape checks.
So an exit code of 1 can become 0 only where each node that failed is checked again, and passes.
`REASONER_STEPS` sets the number of cases.
"""

import os
from pathlib import Path
from random import Random

import pytest

import reasoner
from tests.advice.fix.test_safety import SH, publish
from tests.advice.support import model

CASES = int(os.environ.get("REASONER_STEPS", 100))
PUBLISHED = """
v:Open_Space rdfs:subClassOf v:Place . v:Old rdfs:subClassOf v:Place . v:Room rdfs:subClassOf v:Place .
v:has_part a owl:ObjectProperty ; owl:deprecated true ; dc:isReplacedBy new:hasPart .
new:hasPart a owl:ObjectProperty .
v:Sized sh:targetClass v:Open_Space, v:Old ; sh:property [ sh:path ex:size ; sh:datatype xsd:integer ] .
v:Parts sh:targetSubjectsOf v:has_part ; sh:property [ sh:path v:has_part ; sh:nodeKind sh:IRI ] .
v:Opening sh:targetClass v:Open_Space ;
    sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate v:isOpen ; sh:object true ] .
"""  # noqa: E501
CLASSES = "v:Open_Space v:Old v:Room v:Zone v:Rooom v:Open_Spcae v:Cooling_Sensr new:OpenSpace"
LINKS = "v:has_part", "v:hasPoint", "v:hasPiont", "new:hasPart"
NODES = "ex:a", "ex:b", "ex:c"


def random_model(random):
    lines = [f"{node} a {random.choice(CLASSES.split())} ." for node in NODES]
    for _ in range(random.randint(0, 4)):
        link = f"{random.choice(LINKS)} {random.choice([*NODES, *NODES, '1'])}"
        said = random.choice([link, "ex:size 1", 'ex:size "big"', "a v:Point"])
        lines.append(f"{random.choice(NODES)} {said} .")
    return "@prefix new: <http://example.org/next#> .\n" + "\n".join(lines)


def random_shapes(random):
    """Each shape as its target, and a function from a check to its constraints."""
    for _ in range(random.randint(0, 2)):
        cls, link = random.choice([*CLASSES.split(), "v:Place"]), random.choice(LINKS)
        target, form = random.choice(
            [
                (f"sh:targetClass {cls}", "sh:node [ {} ]"),
                (f"sh:targetSubjectsOf {random.choice([link, 'v:isOpen'])}", "sh:node [ {} ]"),
                (f"sh:targetObjectsOf {link}", "sh:node [ {} ]"),
                ("sh:targetNode ex:a, ex:b", f"sh:or ( [ sh:not [ sh:class {cls} ] ] [ {{}} ] )"),
                ("sh:targetNode ex:a, ex:b", f"sh:property [ sh:path {link} ; sh:node [ {{}} ] ]"),
            ]
        )
        check = random.choice(
            [
                "sh:nodeKind sh:IRI",
                f"sh:class {random.choice(CLASSES.split())}",
                f"sh:not [ sh:class {random.choice(CLASSES.split())} ]",
                f"sh:property [ sh:path {random.choice(LINKS)} ; sh:minCount 1 ]",
            ]
        )
        yield f"{target} ; sh:severity sh:{random.choice(['Violation', 'Warning'])}", form, check


def failures(shapes):
    """Each failing pair of a shape with targets and a node."""
    results = reasoner.validate("model.ttl", ["voc.ttl", shapes]).results
    return {(r._entry.finding.root_shape, r._entry.finding.root_focus) for r in results}


@pytest.mark.parametrize("seed", range(CASES))
def test_each_node_is_still_checked_and_still_meets_what_it_met(cli, fix, seed):
    random = Random(seed)
    publish(PUBLISHED)
    shapes = list(random_shapes(random))
    for name, is_twin in (("mine.ttl", False), ("twins.ttl", True)):
        Path(name).write_text(
            SH
            + "ex:Base sh:targetNode ex:a ; sh:nodeKind sh:IRI .\n"
            + "".join(
                f"ex:S{n} {target} ; {form.format('sh:in ()' if is_twin else check)} .\n"
                for n, (target, form, check) in enumerate(shapes)
            )
        )
    file = model(random_model(random))
    options = "--add-shapes", "mine.ttl", "--write", *["--unsafe"] * (seed % 2)
    failed, checked = failures("mine.ttl"), failures("twins.ttl")

    assert fix(file, *options)[0] == 0
    fails, checks = failures("mine.ttl"), failures("twins.ttl")
    assert {pair for pair in fails if "site#S" in pair[0]} <= failed
    assert {pair for pair in checked if "site#S" in pair[0]} <= checks
    # No rename makes a size a number, or a number a node, so these can go only with their check.
    unmendable = {pair for pair in failed if pair[0].endswith(("#Sized>", "#Parts>"))}
    assert unmendable <= fails
    text = file.read_text()
    fix(file, *options)
    assert file.read_text() == text
