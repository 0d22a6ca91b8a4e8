// These need `npm run build`, and the command `reasoner`.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { DataFactory, Parser, Store } from "n3";
import { Ontology, ReasonerError } from "../src/index.js";

const { blankNode, literal, namedNode, quad, variable } = DataFactory;
const ex = (/** @type {string} */ name) => namedNode(`http://example.org/${name}`);
const parse = (/** @type {string} */ text) =>
  new Parser().parse(`@prefix : <http://example.org/> . ${text}`);

const folder = mkdtempSync(join(tmpdir(), "reasoner-"));
const shapes = fileURLToPath(new URL("shapes.ttl", import.meta.url));
execFileSync("reasoner", ["compile", "--target", "c", "--shapes", shapes, "--out", folder]);
const bytes = readFileSync(join(folder, "ontology.rsn"));
rmSync(folder, { recursive: true });
const ontology = await Ontology.load(bytes);

function modelOf(/** @type {string} */ turtle) {
  const model = ontology.model();
  model.add(new Store(parse(turtle)));
  return model;
}

test("results are terms, and follow edits", () => {
  const model = modelOf(":ann a :Person ; :name 7 . :b :parent :ann . :c :parent :ann .");
  const { conforms, results, gaps } = model.validate();
  assert.deepEqual([conforms, results.length, gaps], [false, 2, []]);
  const [name, children] = results.sort((a, b) => Number(!a.value) - Number(!b.value));
  assert(name.focus.equals(ex("ann")) && name.path?.equals(ex("name")));
  assert(name.value?.equals(parse(":a :b 7 .")[0].object));
  assert.match(name.message, /xsd:string/);
  assert(children.path?.equals(literal("^<http://example.org/parent>")));
  assert.equal(children.severity.value, "http://www.w3.org/ns/shacl#Warning");
  model.remove(parse(":ann :name 7 . :c :parent :ann ."));
  model.add(parse(':ann :name "Ann" .'));
  assert.equal(model.validate().conforms, true);
});

test("one node is checked against a shape that has no target", () => {
  const model = modelOf(":ann :age 30 . :bob :age 3.5e0 .");
  assert.equal(model.validate({ shape: ex("Adult"), node: ex("ann") }).conforms, true);
  assert.equal(model.validate({ shape: ex("Adult"), node: ex("bob") }).conforms, false);
  assert.equal(model.validate({ node: ex("bob") }).gaps[0].kind, "nothing-checked");
  assert.throws(() => model.validate({ shape: ex("Adlut") }), { code: "bad-input" });
  // @ts-expect-error
  assert.throws(() => model.validate({ focus: ex("bob") }), /no option focus/);
});

test("any term comes back as it went in", async () => {
  const terms = [
    literal('\uFEFF" . <urn:a> <urn:b> "\n\0\\u0041\u007f\u0085\u{1F600}'),
    literal("é", "fr-ca"),
    literal("01", ex("é")),
    ...["n3-0", "a b", "a.", "hex.0041", "\uD800"].map((label) => blankNode(label)),
  ];
  for (const made of [ontology, await Ontology.load(bytes, { factory: DataFactory })]) {
    const model = made.model();
    model.add([...parse(":a a :Person ."), ...terms.map((t) => quad(ex("a"), ex("original"), t))]);
    const inferred = model.infer();
    assert.equal(inferred.length, terms.length);
    for (const term of terms) {
      const wanted = quad(ex("a"), ex("copy"), term);
      assert(inferred.some((found) => found.equals(wanted) && wanted.equals(found)));
    }
  }
});

test("bad input changes nothing", () => {
  const model = modelOf(':ann a :Person ; :name "Ann" .');
  const bad = [
    namedNode("urn:a> . <urn:b> <urn:c> <urn:d"),
    namedNode("relative"),
    literal("\uD800"),
    literal("a", "en .\n<urn:a> <urn:b> <urn:c>"),
    variable("x"),
  ];
  for (const term of bad) {
    const last = quad(ex("a"), ex("b"), term);
    assert.throws(() => model.add([...parse(":bob a :Person ."), last]), ReasonerError);
    assert.throws(() => model.remove([...parse(':ann :name "Ann" .'), last]), ReasonerError);
  }
  assert.throws(() => model.read("\n<urn:a> <urn:b> 1 ."), { message: /^line 2: / });
  assert.deepEqual(model.validate(), { conforms: true, results: [], gaps: [] });
});

test("long work stops at its timeout, and can be done later", () => {
  const links = Array.from({ length: 400 }, (_, i) => quad(ex(`${i}`), ex("next"), ex(`${i + 1}`)));
  const model = ontology.model();
  model.add(links);
  assert.throws(() => model.infer({ timeout: 0 }), { code: "interrupted" });
  assert.equal(model.infer().length, (400 * 399) / 2);
});

test("a damaged file and a closed model are errors", async () => {
  const damaged = Uint8Array.from(bytes);
  damaged[damaged.length >> 1] ^= 1;
  await assert.rejects(Ontology.load(damaged), { code: "bad-file" });
  await assert.rejects(Ontology.load(new ArrayBuffer(0)), { code: "bad-file" });
  const model = ontology.model();
  model.close();
  model.close();
  assert.throws(() => model.validate(), /closed/);
});
