// Which applications can run where: a row for each, which opens to its nodes and their inputs.

import { button, counted, grouped, html } from "./dom.js";

const NODES_AT_ONCE = 50;
const STATUS_COLOURS = { bound: "Resolved", optional: "Info", ambiguous: "Warning" };

// A row that builds its content when it is first opened.
function foldedRow(heading, content) {
  const row = html("details", {}, html("summary", {}, html("div", {}, ...heading)));
  row.addEventListener("toggle", () => row.append(content()), { once: true });
  return row;
}

const statusTag = (colour, words) => html("span", { class: `tag ${colour ?? ""}` }, words);
const cellsRow = (kind, cells) => html("tr", {}, ...cells.map((cell) => html(kind, {}, cell)));
const plainTable = (header, rows) =>
  html("table", {}, cellsRow("th", header), ...rows.map((cells) => cellsRow("td", cells)));

function appNodeRow([name, label, ready, missing, inputs]) {
  const heading = [
    statusTag(ready ? "Resolved" : "Warning", ready ? "ready" : "not ready"),
    html("code", {}, name),
    label && html("span", {}, label),
    missing.length && html("span", { class: "soft" }, `lacks ${missing.join(", ")}`),
  ];
  const rows = inputs.map(([input, status, value, ...rest]) => [
    input,
    statusTag(STATUS_COLOURS[status], status),
    html("code", {}, value),
    ...rest,
  ]);
  return foldedRow(heading, () =>
    rows.length
      ? plainTable(["Input", "Status", "Value", "Label", "Alternative"], rows)
      : html("p", { class: "soft" }, "The application has no inputs."),
  );
}

function appNodeList(nodes) {
  const list = html("div", { class: "card" });
  const more = button({ onclick: showMore });
  function showMore() {
    more.remove();
    const shown = list.children.length;
    list.append(...nodes.slice(shown, shown + NODES_AT_ONCE).map(appNodeRow));
    const rest = nodes.length - list.children.length;
    more.textContent = `Show more of the other ${grouped(rest)}`;
    if (rest) list.append(more);
  }
  showMore();
  return list;
}

function applicationRow({ name, ready, nodes }) {
  const colour = ready === nodes.length ? "Resolved" : ready ? "Info" : "Warning";
  const count = statusTag(colour, `${grouped(ready)} of ${grouped(nodes.length)} ready`);
  return foldedRow([count, html("strong", {}, name)], () => appNodeList(nodes));
}

export function readinessView({ applications, unlocks, gaps }) {
  const idle = applications.filter(({ nodes }) => !nodes.length).map(({ name }) => name);
  const lacks = unlocks.map((one) => [
    `+${grouped(one.unlocks)}`,
    counted(one.lacking, "node"),
    one.app,
    one.input,
    one.wants,
  ]);
  return html(
    "section",
    { id: "readiness" },
    html("h2", {}, "Applications"),
    html(
      "div",
      { class: "card" },
      ...applications.filter(({ nodes }) => nodes.length).map(applicationRow),
      idle.length && html("p", { class: "soft" }, `Targets nothing: ${idle.join(", ")}`),
      lacks.length &&
        html(
          "div",
          {},
          plainTable(["Would make ready", "Missing at", "Application", "Input", "Wants"], lacks),
        ),
      ...gaps.map(([kind, message]) => html("p", {}, statusTag("gap", kind), ` ${message}`)),
    ),
  );
}
