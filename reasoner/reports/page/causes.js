// The head of a report: the gaps, the causes and the warnings.

import { button, grouped, html, jumpTo, linkLike, marked, sourceView, tag } from "./dom.js";

function noteView(kind, message, ...more) {
  const [what, ...advice] = message.split("\n");
  return html(
    "div",
    { class: "note" },
    html("span", { class: "tag gap" }, kind),
    html(
      "div",
      {},
      what,
      advice.length && html("div", { class: "soft" }, advice.join("\n")),
      ...more,
    ),
  );
}

function gapView([kind, message, place], { placeOf }, { goTo, fixButton }) {
  const mayHaveFix = place && /-term$|^old-namespace$/.test(kind);
  return noteView(
    kind,
    message,
    place && sourceView(placeOf(place), goTo),
    mayHaveFix && fixButton?.(placeOf(place), "Fix…"),
  );
}

function causeView(cause, number, { placeOf }, { showCause, goTo, fixButton }) {
  const command = cause.command && !fixButton && html("code", {}, cause.command);
  return html(
    "div",
    { class: "cause" },
    tag(cause.severity),
    html(
      "div",
      {},
      html("h3", {}, cause.message),
      cause.results
        ? linkLike(() => showCause(number), cause.counts)
        : html("span", { class: "soft" }, cause.counts),
    ),
    cause.detail && html("div", {}, ...marked(cause.detail)),
    cause.places.length &&
      html("div", {}, ...cause.places.map((place) => sourceView(placeOf(place), goTo))),
    cause.fix && html("div", { class: "fix" }, html("span", {}, "Fix: "), cause.fix, command),
    cause.rename &&
      cause.places[0]?.[1] &&
      fixButton?.(
        placeOf(cause.places[0]),
        cause.rename === "safe" ? "Apply the fix" : "Choose a name…",
      ),
  );
}

// A section with its first few rows, and a button for the others.
function listSection(id, heading, rows, first, view) {
  const shown = rows.length <= first + 1 ? rows.length : first;
  const card = html("div", { class: "card" }, ...rows.slice(0, shown).map(view));
  const showAll = () => {
    card.replaceChildren(...rows.map(view));
    jumpTo(card.children[shown]);
  };
  if (shown < rows.length)
    card.append(button({ onclick: showAll }, `Show all ${grouped(rows.length)}`));
  return html(
    "section",
    { id, hidden: rows.length ? undefined : "" },
    html("h2", {}, heading),
    card,
  );
}

// The sections of the gaps, the causes and the warnings. `actions.showCause` gets a cause's number.
// An editor adds `goTo` for a place, and `fixButton`, which gets a place and its words.
export function causeSections(report, tables, actions) {
  return [
    listSection("gaps", "Gaps: what was not checked", report.gaps, 3, (gap) =>
      gapView(gap, tables, actions),
    ),
    listSection("causes", "Causes", report.causes, 5, (cause, i) =>
      causeView(cause, i + 1, tables, actions),
    ),
    listSection("warnings", "Warnings", report.warnings, 2, (message) =>
      noteView("warning", message),
    ),
  ];
}
