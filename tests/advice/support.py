"""A small ontology with deprecated terms, and a way to run the command line in a folder."""

from pathlib import Path

from reasoner.interfaces.cli.app import invoke

HEAD = """@prefix v: <http://example.org/2.0/voc#> .
@prefix ex: <http://example.org/site#> .
"""
CLASSES = """Point Equipment Zone Room Temperature_Sensor Cooling_Sensor Cooling_Setpoint Min_Limit
    Occupied_Mode CO2_Sensor Strict"""
ONTOLOGY = (
    HEAD
    + """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix dc: <http://purl.org/dc/terms/> .
@prefix new: <http://example.org/next#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
<http://example.org/2.0/voc> a owl:Ontology .
v:hasPoint a owl:ObjectProperty . v:isPointOf a owl:ObjectProperty . v:rating a owl:DatatypeProperty .
v:Temperature_Sensor rdfs:subClassOf v:Point . v:Cooling_Sensor rdfs:subClassOf v:Point .
v:Oldest owl:deprecated true ; dc:isReplacedBy v:Old .
v:Old owl:deprecated true ; dc:isReplacedBy new:Space . new:Space a owl:Class .
v:Open_Space owl:deprecated true ; dc:isReplacedBy new:OpenSpace . new:OpenSpace a owl:Class .
v:Lax owl:deprecated true ; dc:isReplacedBy v:Strict .
v:Split owl:deprecated true ; dc:isReplacedBy v:Zone, v:Room .
v:Points sh:targetClass v:Equipment ; sh:property [ sh:path v:hasPoint ; sh:class v:Point ] ,
    [ sh:path v:rating ; sh:datatype xsd:integer ; sh:maxCount 1 ] .
v:Pointed sh:targetObjectsOf v:hasPoint ; sh:class v:Point .
v:Rated sh:targetSubjectsOf v:rating ; sh:property [ sh:path v:rating ; sh:maxLength 2 ] .
v:Named sh:targetClass v:Strict ; sh:property [ sh:path rdfs:label ; sh:minCount 1 ] .
v:Inverse sh:targetObjectsOf v:isPointOf ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ;
    sh:predicate v:hasPoint ; sh:object [ sh:path [ sh:inversePath v:isPointOf ] ] ] .
v:Current sh:targetClass v:Old, v:Oldest, v:Open_Space, v:Lax, v:Split ; sh:severity sh:Warning ; sh:sparql [
    sh:message "{?class} is deprecated" ;
    sh:select "SELECT $this ?class { $this a ?class . ?class <http://www.w3.org/2002/07/owl#deprecated> true }" ] .
"""  # noqa: E501
    + "".join(f"v:{name} a owl:Class .\n" for name in CLASSES.split())
)


def v(name):
    return f"http://example.org/2.0/voc#{name}"


def model(body, name="model.ttl"):
    Path(name).write_text(HEAD + body, newline="")
    return Path(name)


def command(capfd, *arguments):
    code = invoke(list(map(str, arguments)))
    return code, *capfd.readouterr()
