"""A small plant and its vocabulary, for matching applications."""

import reasoner

PREFIXES = """
@prefix : <urn:x#> .
@prefix bacnet: <http://data.ashrae.org/bacnet/2020#> .
@prefix brick: <https://brickschema.org/schema/Brick#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix ref: <https://brickschema.org/schema/Brick/ref#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
"""
VOCABULARY = f"""{PREFIXES}
<urn:x> a owl:Ontology .
:Box a owl:Class . :Coil a owl:Class . :Sensor a owl:Class . :Valve a owl:Class .
:Heater a owl:Class . :Chiller a owl:Class . :Air_Sensor a owl:Class ; rdfs:subClassOf :Sensor .
:Inverse sh:targetSubjectsOf :pointOf ; sh:rule [ a sh:TripleRule ;
    sh:subject [ sh:path :pointOf ] ; sh:predicate :point ; sh:object sh:this ] .
:part a owl:ObjectProperty .
:Sound sh:targetClass :Box ; sh:nodeKind sh:IRI ; rdfs:seeAlso :Sensed .
:Sensed sh:property [ sh:name "own" ; sh:path :point ; sh:minCount 1 ] .
"""
PLANT = f"""{PREFIXES}
:full a :Box ; :part :coil1, :coil2 . :t1 a :Air_Sensor ; :pointOf :full .
:coil1 a :Coil ; :point :v1 . :coil2 a :Coil ; :point :v2 . :v1 a :Valve . :v2 a :Valve .
:twice a :Box ; :point :t2, :t3, :h ; :part :coil3 . :t2 a :Sensor . :t3 a :Sensor . :h a :Heater .
:coil3 a :Coil .
:bare a :Box .
"""


def needs(name, path, shape, more="sh:qualifiedMinCount 1"):
    named = f'sh:name "{name}" ;' if name else ""
    return f"sh:property [ {named} sh:path {path} ; sh:qualifiedValueShape [ {shape} ] ; {more} ]"


def app(body, name=":App", target=":Box"):
    return f"{PREFIXES} {name} sh:targetClass {target} ; {body} .\n"


TEMPERATURE = needs("t", ":point", "sh:class :Sensor")
COIL = needs("coil", ":part", "sh:class :Coil ; " + needs("valve", ":point", "sh:class :Valve"))


def matched(apps, model=PLANT, **options):
    return reasoner.validate(model, VOCABULARY).match(apps, **options)


def short(rows):
    return [tuple(c.replace("urn:x#", "") if isinstance(c, str) else c for c in r) for r in rows]


def cells(matches, *columns):
    return short(tuple(row[c] for c in columns) for row in matches.to_arrow().to_pylist())
