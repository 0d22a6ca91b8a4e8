// node embedded_core.mjs TOOL shapes.ttl ontology.rsn data.ttl
// Prints the number of results, and the milliseconds from parsed quads to a report. That includes
// preparing the shapes and loading the tool's own store, but not importing its modules.
import { readFileSync } from "node:fs";
import { Parser } from "n3";

const [tool, shapesFile, compiledFile, dataFile] = process.argv.slice(2);
const [shapes, data] = [shapesFile, dataFile].map((name) =>
  new Parser().parse(readFileSync(name, "utf8")),
);
const module = await import(tool);
const { default: rdf } = await import("rdf-ext");

const validators = {
  async "reasoner-runtime"() {
    const model = (await module.Ontology.load(readFileSync(compiledFile))).model();
    model.add(data);
    return model.validate();
  },
  "shacl-engine"() {
    const validator = new module.Validator(rdf.dataset(shapes), { factory: rdf });
    return validator.validate({ dataset: rdf.dataset(data) });
  },
  "rdf-validate-shacl"() {
    return new module.default(rdf.dataset(shapes)).validate(rdf.dataset(data));
  },
};
const started = performance.now();
const { results } = await validators[tool]();
console.log(results.length, performance.now() - started);
