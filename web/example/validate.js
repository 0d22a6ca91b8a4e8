// The C example, in JavaScript: node validate.js --ontology ontology.rsn [--inferred FILE] MODEL.nt
// It prints one result a line, and exits with 0 if there is no violation, 1 if there is one, and 2
// if the model could not be checked.
/** @import * as RDF from "@rdfjs/types" */
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { Ontology } from "reasoner-runtime";

const MILD = ["Info", "Warning"].map((name) => `http://www.w3.org/ns/shacl#${name}`);

/** A term in N-Triples. @param {RDF.Term | null} term */
function spelled(term) {
  if (term?.termType === "NamedNode") return `<${term.value}>`;
  if (term?.termType !== "Literal") return term ? `_:${term.value}` : "";
  const { value, language, datatype } = term;
  const isPlain = datatype.value === "http://www.w3.org/2001/XMLSchema#string";
  return (
    JSON.stringify(value) + (language ? `@${language}` : isPlain ? "" : `^^<${datatype.value}>`)
  );
}

async function main() {
  const { values, positionals } = parseArgs({
    options: { ontology: { type: "string" }, inferred: { type: "string" } },
    allowPositionals: true,
  });
  if (!values.ontology || positionals.length !== 1) {
    throw new Error("usage: validate.js --ontology FILE [--inferred FILE] MODEL.nt");
  }
  const model = (await Ontology.load(readFileSync(values.ontology))).model();
  model.read(readFileSync(positionals[0]));
  const { results, gaps } = model.validate();
  if (values.inferred) {
    const triples = model.infer().map((q) => [q.subject, q.predicate, q.object].map(spelled));
    writeFileSync(values.inferred, triples.map((terms) => `${terms.join(" ")} .\n`).join(""));
  }
  const lines = results.map(({ focus, component, severity, path, value, message }) => {
    const way = path?.termType === "Literal" ? path.value : spelled(path);
    const fields = [...[focus, component, severity].map(spelled), way, spelled(value)];
    return `${fields.join("\t")}\t${JSON.stringify(message)}\n`;
  });
  process.stdout.write(lines.join(""));
  for (const { kind, message } of gaps) console.error(`warning: ${kind}: ${message}`);
  return results.some(({ severity }) => !MILD.includes(severity.value)) ? 1 : 0;
}

process.exitCode = await main().catch((error) => {
  console.error(`error: ${error.message}`);
  return 2;
});
