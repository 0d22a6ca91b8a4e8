// RDF/JS terms, to and from the N-Triples that the library speaks.
/** @import * as RDF from "@rdfjs/types" */
import { ReasonerError } from "./library.js";

const XSD_STRING = "http://www.w3.org/2001/XMLSchema#string";
const LANG_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString";

// A blank node's label may be any string in RDF/JS. One that N-Triples might not allow is written
// in hexadecimal after this mark, and so is one that starts with the mark.
const MARK = "hex.";
const PLAIN_LABEL = /^(?!hex\.)\w(?:[\w.-]*[\w-])?$/;

/** @param {string} text */
function codeUnits(text) {
  return text.split("").map((unit) => unit.charCodeAt(0).toString(16).padStart(4, "0"));
}

/**
 * No value can close its term early, or be changed on its way to UTF-8. The library rejects an
 * escape that has no place in the term, such as that of a lone surrogate.
 * @param {string} text
 */
function escaped(text) {
  return text.replace(/[\p{Cc}\p{Cs}"\\<>]/gu, (character) => `\\u${codeUnits(character)}`);
}

/** @param {RDF.Term} term @returns {string} */
export function termText(term) {
  switch (term?.termType) {
    case "NamedNode":
      return `<${escaped(term.value)}>`;
    case "BlankNode":
      return `_:${PLAIN_LABEL.test(term.value) ? term.value : MARK + codeUnits(term.value).join("")}`;
    case "Literal":
      if (term.direction || !/^[\w-]*$/.test(term.language ?? "")) {
        const tag = JSON.stringify([term.language, term.direction].filter(Boolean).join("--"));
        throw new ReasonerError("bad-input", `the language tag ${tag} is not supported`);
      }
      if (term.language) return `"${escaped(term.value)}"@${term.language}`;
      return `"${escaped(term.value)}"^^<${escaped(term.datatype.value)}>`;
    default: {
      const found = term?.termType ?? typeof term;
      throw new ReasonerError("bad-input", `expected an IRI, a blank node or a literal: ${found}`);
    }
  }
}

/** @param {string} text @param {Factory} factory @returns {RDF.Quad_Object} */
export function termOf(text, factory) {
  if (text[0] === "<") return factory.namedNode(text.slice(1, -1));
  if (text[0] === "_") {
    const digits = /^_:hex\.((?:[0-9a-f]{4})*)$/.exec(text)?.[1];
    const label = digits?.replace(/.{4}/g, (unit) =>
      String.fromCharCode(Number.parseInt(unit, 16)),
    );
    return factory.blankNode(label ?? text.slice(2));
  }
  // The library's escapes are all JSON's too.
  const end = text.lastIndexOf('"') + 1;
  const value = JSON.parse(text.slice(0, end));
  if (text[end] === "^") return factory.literal(value, factory.namedNode(text.slice(end + 3, -1)));
  return factory.literal(value, text.slice(end + 1) || undefined);
}

/** @typedef {Pick<RDF.DataFactory, "namedNode" | "blankNode" | "literal" | "quad">} Factory */

/** @template {string} Type @template {string} Value */
class PlainTerm {
  /** @param {Type} termType @param {Value} value */
  constructor(termType, value) {
    this.termType = termType;
    this.value = value;
  }

  /** @param {RDF.Term | null | undefined} other */
  equals(other) {
    return other?.termType === this.termType && other.value === this.value;
  }
}

/** @extends {PlainTerm<"Literal", string>} */
class PlainLiteral extends PlainTerm {
  /** @param {string} value @param {string} language @param {RDF.NamedNode} datatype */
  constructor(value, language, datatype) {
    super("Literal", value);
    this.language = language;
    this.datatype = datatype;
  }

  /** @param {RDF.Term | null | undefined} other */
  equals(other) {
    if (other?.termType !== "Literal" || other.value !== this.value) return false;
    return other.language === this.language && this.datatype.equals(other.datatype);
  }
}

const DEFAULT_GRAPH = new PlainTerm("DefaultGraph", "");

/** @extends {PlainTerm<"Quad", "">} */
class PlainQuad extends PlainTerm {
  /**
   * @param {RDF.Quad_Subject} subject
   * @param {RDF.Quad_Predicate} predicate
   * @param {RDF.Quad_Object} object
   */
  constructor(subject, predicate, object) {
    super("Quad", "");
    this.subject = subject;
    this.predicate = predicate;
    this.object = object;
    this.graph = DEFAULT_GRAPH;
  }

  /** @param {RDF.Term | null | undefined} other */
  equals(other) {
    const parts = /** @type {const} */ (["subject", "predicate", "object", "graph"]);
    return other?.termType === "Quad" && parts.every((part) => this[part].equals(other[part]));
  }
}

/** For a program that has no factory of its own. @type {Factory} */
export const plainFactory = {
  namedNode: (iri) => new PlainTerm("NamedNode", iri),
  blankNode: (label = "") => new PlainTerm("BlankNode", label),
  literal(value, more) {
    const language = typeof more === "string" ? more : "";
    const datatype = language ? LANG_STRING : XSD_STRING;
    const given = typeof more === "object" && "termType" in more ? more : undefined;
    return new PlainLiteral(value, language, given ?? new PlainTerm("NamedNode", datatype));
  },
  quad: (subject, predicate, object) => new PlainQuad(subject, predicate, object),
};
