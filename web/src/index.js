// SHACL validation and rules, for an ontology that `reasoner compile --target c` has written.
/** @import * as RDF from "@rdfjs/types" */
/** @import { Factory } from "./terms.js" */
import { Library, ReasonerError } from "./library.js";
import { plainFactory, termOf, termText } from "./terms.js";

export { ReasonerError };

/**
 * @typedef {object} Result
 * @property {RDF.Term} focus
 * @property {RDF.Term} shape
 * @property {RDF.Term} component
 * @property {RDF.Term} severity
 * @property {RDF.Term | null} path A predicate; or a literal with any other path, in SPARQL's syntax.
 * @property {RDF.Term | null} value
 * @property {string} message
 */
/** @typedef {{kind: string, message: string}} Gap Something that was not checked. */
/** @typedef {{conforms: boolean, results: Result[], gaps: Gap[]}} Report */
/** @typedef {{timeout?: number}} Limits After `timeout` milliseconds the call throws. */

/** Frees the models that a program drops without closing them. */
const unclosed = new FinalizationRegistry((/** @type {() => void} */ close) => close());

/**
 * A misspelt option must not go unnoticed, since it could change what is checked.
 * @param {object} others
 */
function refuseOthers(others) {
  const [name] = Object.keys(others);
  if (name !== undefined) throw new TypeError(`there is no option ${name}`);
}

/** A compiled ontology. It has a WebAssembly memory of its own, which its models share. */
export class Ontology {
  #library;
  #handle;
  #factory;

  /**
   * @param {Uint8Array | ArrayBuffer} bytes The content of ontology.rsn.
   * @param {{factory?: Factory}} [options] `factory` makes the terms and quads that come out.
   */
  static async load(bytes, { factory = plainFactory, ...others } = {}) {
    refuseOthers(others);
    const library = await Library.start();
    const view = new Uint8Array(bytes);
    const handle = library.open("rsn_ontology_open", library.copy(view), view.length);
    return new Ontology(library, handle, factory);
  }

  /** @private @param {Library} library @param {number} handle @param {Factory} factory */
  constructor(library, handle, factory) {
    this.#library = library;
    this.#handle = handle;
    this.#factory = factory;
  }

  /** A new model, without triples. */
  model() {
    return new Model(this.#library, this.#handle, this.#factory);
  }
}

/** @param {Library} library @param {number} handle */
function closer(library, handle) {
  return () => void library.c.rsn_model_close(handle);
}

/** @param {RDF.BaseQuad} quad */
function tripleTexts(quad) {
  return [termText(quad?.subject), termText(quad?.predicate), termText(quad?.object)];
}

/** A set of triples, which `Ontology.model` makes. The graph of a quad is ignored. */
export class Model {
  #library;
  #ontology;
  #open;
  #factory;

  /** @param {Library} library @param {number} ontology @param {Factory} factory */
  constructor(library, ontology, factory) {
    this.#library = library;
    this.#ontology = ontology;
    this.#open = library.open("rsn_model_open", ontology);
    this.#factory = factory;
    unclosed.register(this, closer(library, this.#open), this);
  }

  get #handle() {
    if (!this.#open) throw new TypeError("the model is closed");
    return this.#open;
  }

  /** @param {string} name @param {number[]} rest */
  #call(name, ...rest) {
    this.#library.check(this.#library.c[name](this.#handle, ...rest), this.#handle);
  }

  /** @param {number} timeout @param {() => void} work */
  #within(timeout, work) {
    if (!(timeout >= 0)) throw new TypeError("timeout must be a number of milliseconds");
    this.#library.deadline = performance.now() + timeout;
    try {
      work();
    } finally {
      this.#library.deadline = Number.POSITIVE_INFINITY;
    }
  }

  /** A function from a string in the library to its term. Most come many times. */
  #termReader() {
    /** @type {Map<number, RDF.Quad_Object>} */
    const known = new Map();
    return (/** @type {number} */ pointer) => {
      const term = known.get(pointer) ?? termOf(this.#library.string(pointer), this.#factory);
      known.set(pointer, term);
      return term;
    };
  }

  /**
   * Add all the quads, or none. An error's line is the number of the quad, from 1.
   * @param {Iterable<RDF.BaseQuad>} quads
   */
  add(quads) {
    let text = "";
    for (const quad of quads) text += `${tripleTexts(quad).join(" ")} .\n`;
    this.read(text);
  }

  /**
   * Add all the triples of an N-Triples document, or none. It is quicker than parsing and `add`.
   * @param {string | Uint8Array} ntriples
   */
  read(ntriples) {
    if (typeof ntriples !== "string" && !ArrayBuffer.isView(ntriples)) {
      throw new TypeError("expected a string or a Uint8Array");
    }
    if (typeof ntriples === "string" && /\p{Cs}/u.test(ntriples)) {
      throw new ReasonerError("bad-input", "the text has a lone surrogate");
    }
    this.#library.withTexts([ntriples], ([text], [size]) => this.#call("rsn_read", text, size));
  }

  /**
   * Remove all the quads, or none.
   * @param {Iterable<RDF.BaseQuad>} quads
   */
  remove(quads) {
    const library = this.#library;
    const triples = Array.from(quads, tripleTexts);
    // Each is first removed from an empty model, so that bad input shows before any is removed here.
    const empty = library.open("rsn_model_open", this.#ontology);
    try {
      for (const model of [empty, this.#handle]) {
        for (const texts of triples) {
          const status = library.withTexts(texts, (terms) => library.c.rsn_remove(model, ...terms));
          library.check(status, model);
        }
      }
    } finally {
      library.c.rsn_model_close(empty);
    }
  }

  /**
   * Apply the rules, and give the triples that they add.
   * @param {Limits} [options]
   * @returns {RDF.Quad[]}
   */
  infer({ timeout = Number.POSITIVE_INFINITY, ...others } = {}) {
    refuseOthers(others);
    this.#within(timeout, () => this.#call("rsn_infer"));
    const term = this.#termReader();
    return this.#library.list("rsn_inferred", this.#handle, 3, (pointers, at) =>
      this.#factory.quad(
        /** @type {RDF.Quad_Subject} */ (term(pointers[at])),
        /** @type {RDF.Quad_Predicate} */ (term(pointers[at + 1])),
        term(pointers[at + 2]),
      ),
    );
  }

  /**
   * Infer, and then validate: the whole model; one `node`, against the shapes that target it; the
   * targets of one `shape`; or, with both, the node against the shape whatever that targets.
   * @param {Limits & {shape?: RDF.Term, node?: RDF.Term}} [options]
   * @returns {Report}
   */
  validate({ shape, node, timeout = Number.POSITIVE_INFINITY, ...others } = {}) {
    refuseOthers(others);
    const library = this.#library;
    const texts = [shape, node].map((given) => (given === undefined ? given : termText(given)));
    this.#within(timeout, () =>
      library.withTexts(texts, (terms) => this.#call("rsn_validate", ...terms)),
    );
    const term = this.#termReader();
    const path = (/** @type {number} */ pointer) => {
      const text = library.string(pointer);
      return /^<[^>]*>$/.test(text) ? term(pointer) : this.#factory.literal(text);
    };
    const results = library.list("rsn_results", this.#handle, 7, (pointers, at) => ({
      focus: term(pointers[at]),
      shape: term(pointers[at + 1]),
      component: term(pointers[at + 2]),
      severity: term(pointers[at + 3]),
      path: pointers[at + 4] ? path(pointers[at + 4]) : null,
      value: pointers[at + 5] ? term(pointers[at + 5]) : null,
      message: library.string(pointers[at + 6]),
    }));
    const gaps = library.list("rsn_gaps", this.#handle, 2, (pointers, at) => ({
      kind: library.string(pointers[at]),
      message: library.string(pointers[at + 1]),
    }));
    return { conforms: results.length === 0, results, gaps };
  }

  /** Free the model's memory now, and not when it is collected. */
  close() {
    unclosed.unregister(this);
    this.#library.c.rsn_model_close(this.#open);
    this.#open = 0;
  }
}
