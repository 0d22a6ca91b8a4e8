"""A model with two violations: ex:p2 has no rating, and feeds something that is no tank."""

PREFIXES = """
@prefix ex: <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""

SHAPES = f"""{PREFIXES}
ex:Pump a rdfs:Class, sh:NodeShape ; rdfs:label "Pump" ; rdfs:subClassOf ex:Machine ;
    skos:definition "Moves water through pipes." ;
    sh:property [ sh:path ex:rating ; sh:minCount 1 ], [ sh:path ex:feeds ; sh:class ex:Tank ] ;
    sh:rule [ a sh:TripleRule ;
        sh:subject [ sh:path ex:feeds ] ; sh:predicate ex:isFedBy ; sh:object sh:this ] .
ex:Tank a owl:Class ; rdfs:label "Water tank" ; rdfs:comment "Stores what a pump brings." .
ex:Cistern a owl:Class ; rdfs:label "Water store" ; owl:deprecated true .
ex:isFedBy a owl:ObjectProperty ; skos:definition "Gets its water from." .
"""

MODEL = f"""{PREFIXES}
ex:p1 a ex:Pump ; ex:rating "007"^^xsd:int ; ex:feeds ex:t1 .
ex:t1 a ex:Tank .
ex:p2 a ex:Pump ; ex:feeds ex:t2 .
"""
