"""A model with one violation (ex:b), one warning (ex:a) and one inferred triple."""

EX = "http://example.org/"

PREFIXES = """
@prefix ex: <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
"""

SHAPES = f"""{PREFIXES}
ex:Fed a sh:NodeShape ; sh:targetClass ex:Pump ;
    sh:property [ sh:path ex:fedBy ; sh:minCount 1 ; sh:message "=nothing feeds it" ] .
ex:Named a sh:NodeShape ; sh:targetClass ex:Pump ;
    sh:property [ sh:path ex:name ; sh:minCount 1 ; sh:severity sh:Warning ] .
ex:Feeder a sh:NodeShape ; sh:targetSubjectsOf ex:feeds ;
    sh:rule [ a sh:TripleRule ;
        sh:subject [ sh:path ex:feeds ] ; sh:predicate ex:fedBy ; sh:object sh:this ] .
"""

MODEL = f"""{PREFIXES}
ex:a a ex:Pump .
ex:b a ex:Pump ; ex:name "B" ; ex:feeds ex:a ; ex:rating [ ex:value 007 ] .
"""
