// Colours for Turtle. This only tells tokens apart; the parser in the worker finds the faults.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const TOKENS = {
  comment: /^#.*/,
  url: /^<[^<>\s]*>/,
  string: /^"(?:[^"\\]|\\.)*"?|^'(?:[^'\\]|\\.)*'?/,
  namespace: /^[\p{L}_][\p{L}\p{N}_.-]*:|^:/u,
  keyword: /^@[\w-]+|^\^\^|^(?:a|prefix|base|true|false)(?![\w-])/i,
  number: /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?/i,
};

function token(stream, state) {
  if (state.isLocalName) {
    state.isLocalName = false;
    if (stream.match(/^(?:[\p{L}\p{N}_:%-]|\\.|\.(?=[\p{L}\p{N}_:%-]))+/u)) return null;
  }
  if (!state.quotes && stream.eatSpace()) return null;
  state.quotes ||= stream.match(/^(?:"""|''')/)?.[0];
  if (state.quotes) {
    while (state.quotes && !stream.eol()) {
      if (stream.match(state.quotes)) state.quotes = null;
      else if (stream.next() === "\\") stream.next();
    }
    return "string";
  }
  const kind = Object.keys(TOKENS).find((name) => stream.match(TOKENS[name]));
  state.isLocalName = kind === "namespace" && !stream.eol();
  if (!kind && !stream.eatWhile(/\w/)) stream.next();
  return kind ?? null;
}

export const turtle = [
  StreamLanguage.define({
    name: "turtle",
    token,
    startState: () => ({ quotes: null, isLocalName: false }),
    languageData: { commentTokens: { line: "#" } },
  }),
  syntaxHighlighting(
    HighlightStyle.define(
      Object.keys(TOKENS).map((kind) => ({ tag: tags[kind], class: `token-${kind}` })),
    ),
  ),
];
