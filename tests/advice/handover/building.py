"""A small ontology in Brick's manner, and a project folder that uses it."""

from reasoner.interfaces.cli.app import invoke

PREFIXES = """\
@prefix : <http://example.org/site#> .
@prefix bacnet: <http://data.ashrae.org/bacnet/2020#> .
@prefix brick: <https://brickschema.org/schema/Brick#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix qudt: <http://qudt.org/schema/qudt/> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix rec: <https://w3id.org/rec#> .
@prefix ref: <https://brickschema.org/schema/Brick/ref#> .
@prefix s223: <http://data.ashrae.org/standard223#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix unit: <http://qudt.org/vocab/unit/> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
_BELOW = {
    "brick:Entity": "brick:Equipment brick:Point rec:Space",
    "brick:Equipment": "brick:HVAC_Equipment",
    "brick:HVAC_Equipment": "brick:Air_Handling_Unit brick:AHU brick:Terminal_Unit brick:Boiler"
    " brick:Pump",
    "brick:Terminal_Unit": "brick:VAV",
    "brick:Point": "brick:Sensor brick:Command",
    "brick:Sensor": "brick:Zone_Air_Temperature_Sensor brick:Supply_Air_Flow_Sensor",
    "brick:Command": "brick:Damper_Position_Command",
    "rec:Space": "rec:Room",
    "ref:ExternalReference": "ref:TimeseriesReference ref:BACnetReference",
}
_INVERSES = {"hasPoint": "isPointOf", "hasPart": "isPartOf", "feeds": "isFedBy"}
_INVERSES["hasLocation"] = "isLocationOf"
_UNITS = {
    "DEG_F": ("°F", "L0I0M0H1T0D0"),
    "DEG_C": ("°C", "L0I0M0H1T0D0"),
    "PA": ("Pa", "L-1I0M1H0T-2D0"),
    "PetaA": ("PA", "current"),
    "W": ("W", "power"),
    "MegaW": ("MW", "power"),
    "MilliW": ("mW", "power"),
    "PERCENT": ("%", "L0I0M0H0T0D1"),
    "FT3-PER-MIN": ("ft³/min", "L3I0M0H0T-1D0"),
}
ONTOLOGY = "\n".join(
    [
        PREFIXES.partition("\n")[2],
        "@prefix dim: <http://qudt.org/vocab/dimensionvector/> .",
        *(
            f"{lower} a owl:Class ; rdfs:subClassOf {upper} . {upper} a owl:Class ."
            for upper, lowers in _BELOW.items()
            for lower in lowers.split()
        ),
        *(
            f"brick:{p} a owl:ObjectProperty ; owl:inverseOf brick:{q} ."
            f" [] sh:targetSubjectsOf brick:{p} ; sh:rule [ a sh:TripleRule ;"
            f" sh:subject [ sh:path brick:{p} ] ; sh:predicate brick:{q} ; sh:object sh:this ] ."
            for pair in _INVERSES.items()
            for p, q in (pair, pair[::-1])
        ),
        *(
            f'unit:{name} a qudt:Unit ; qudt:symbol "{symbol}" ;'
            f" qudt:hasDimensionVector dim:A0E0{dimension} ."
            for name, (symbol, dimension) in _UNITS.items()
        ),
        """
<https://brickschema.org/schema/1.4/Brick> a owl:Ontology .
brick:AHU owl:equivalentClass brick:Air_Handling_Unit .
brick:VAV rdfs:label "Variable Air Volume Box" .
brick:Sensor owl:disjointWith brick:Command ; a sh:NodeShape ; sh:rule [ a sh:TripleRule ;
    sh:subject sh:this ; sh:predicate brick:hasTag ; sh:object brick:SensorTag ] .
brick:SensorTag a brick:Tag . brick:Tag a owl:Class . brick:hasTag a owl:ObjectProperty .
brick:Zone_Air_Temperature_Sensor brick:hasQuantity brick:Temperature .
brick:Supply_Air_Flow_Sensor brick:hasQuantity brick:Flow .
brick:Temperature a brick:Quantity ; qudt:hasDimensionVector dim:A0E0L0I0M0H1T0D0 .
brick:Flow a brick:Quantity ; qudt:hasDimensionVector dim:A0E0L3I0M0H0T-1D0 .
brick:hasUnit a owl:ObjectProperty . brick:value a owl:DatatypeProperty .
ref:hasExternalReference a owl:ObjectProperty . ref:hasTimeseriesId a owl:DatatypeProperty .
brick:ratedPowerInput a brick:EntityProperty, owl:ObjectProperty .
brick:PowerQuantityShape a sh:NodeShape .
brick:Equipment a sh:NodeShape ; sh:property
    [ sh:path brick:hasPoint ; sh:class brick:Point ],
    [ sh:path brick:hasPart ; sh:class brick:Equipment ],
    [ sh:path brick:ratedPowerInput ; sh:node brick:PowerQuantityShape ] .
brick:Point a sh:NodeShape ; sh:property [ sh:path brick:hasUnit ; sh:class qudt:Unit ] .
brick:Boiler a sh:NodeShape ; sh:property [ sh:path brick:feeds ; sh:minCount 1 ] .
""",
    ]
)


class Site:
    """The current folder as a project with the ontology, in which commands are run."""

    def __init__(self, folder, capfd):
        self.folder, self._capfd = folder, capfd
        self.write("brick.ttl", ONTOLOGY)
        self.settings("")

    def settings(self, text):
        self.write("reasoner.toml", f'shapes = "brick.ttl"\n{text}')

    def write(self, name, content):
        data = content if isinstance(content, bytes) else content.encode()
        (self.folder / name).write_bytes(data)

    def read(self, name):
        return (self.folder / name).read_text("utf-8")

    def model(self, name, statements):
        self.write(name, PREFIXES + statements)

    def run(self, *words):
        """The exit code. What was printed is then in `out` and `err`."""
        code = invoke(words)
        self.out, self.err = self._capfd.readouterr()
        assert "internal error" not in self.err, self.err
        return code
