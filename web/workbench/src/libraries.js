// The JavaScript libraries that stand in for Python's native ones. `python/reasoner_browser` calls
// these functions. Much crosses as one text, which is far faster than as many objects.

import { createBLAKE3 } from "hash-wasm";
import startOxigraph, { literal, namedNode, parse as parseQuads } from "oxigraph/web.js";
import { RE2JS } from "re2js";

const BATCH = 10_000;

function faultOf(attempt) {
  try {
    attempt().free();
    return "";
  } catch (error) {
    return error.message;
  }
}

// What `write` gives for each of the next quads. They are Rust's, so each must be freed.
function nextBatch(quads, write) {
  const written = [];
  while (written.length < BATCH) {
    const { done, value } = quads.next();
    if (done) break;
    written.push(write(value));
    value.free();
  }
  return written;
}

function termsOf(quad) {
  return [quad.subject, quad.predicate, quad.object].map((term) => {
    const text = term.termType === "Quad" ? `<<( ${term} )>>` : term.toString();
    term.free();
    return text;
  });
}

// Each match, as the text since the one before and then its groups.
function matchesOf(compiled, text) {
  const matcher = compiled.matcher(text),
    matches = [];
  for (let end = 0; matcher.find(); end = matcher.end()) {
    const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, group) =>
      matcher.group(group),
    );
    matches.push([text.slice(end, matcher.start()), ...groups]);
  }
  return JSON.stringify(matches);
}

export async function startLibraries(oxigraphBytes) {
  const [hash] = await Promise.all([
    createBLAKE3(512),
    startOxigraph({ module_or_path: oxigraphBytes }),
  ]);
  return {
    blake3: (data) => hash.init().update(data).digest("hex"),

    parse(pieces, format, base_iri, lenient) {
      // A stream from Python is lent only for this call.
      const stream = pieces instanceof Uint8Array ? [pieces] : pieces.copy();
      return {
        quads: parseQuads(stream, { format, base_iri, lenient }),
        hasGraphs: !/turtle|triples|xml/.test(format),
      };
    },
    asLines: ({ quads, hasGraphs }) =>
      nextBatch(
        quads,
        (quad) => `${hasGraphs ? termsOf(quad).join(" ") : quad.toString()} .\n`,
      ).join(""),
    asTerms({ quads }) {
      const triples = nextBatch(quads, termsOf);
      return triples.length ? JSON.stringify(triples) : "";
    },
    faultInIri: (text) => faultOf(() => namedNode(text)),
    faultInLanguage: (tag) => faultOf(() => literal("", tag)),

    onRe2(source) {
      try {
        return RE2JS.compile(source);
      } catch {
        return undefined;
      }
    },
    matchesOf,
  };
}
