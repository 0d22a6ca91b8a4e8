"use strict";

// Everything from the model is added as a text node or an attribute's value, never as markup.

const PAGE = 100;
const FACET_ROWS = 8;
const SVG = "http://www.w3.org/2000/svg";
const data = JSON.parse(document.getElementById("data").textContent);
const text = (number) => data.texts[number];
const byId = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);

function nodeOf(number) {
  const [name, label, classes] = data.nodes[number];
  return { name, label, classes: classes.map(text) };
}

function resultOf(row, status) {
  const node = nodeOf(row.focus);
  const [severity, shape, message, path, value] =
    [row.severity, row.shape, row.message, row.path, row.value].map(text);
  return {
    row, node, severity, shape, message, path, value, status,
    words: [node.name, node.label, ...node.classes, shape, message, path, value].join("\n").toLowerCase(),
    facets: {
      status: [status],
      severity: [severity],
      shape: [shape],
      class: node.classes.length ? node.classes : ["(no class)"],
    },
  };
}

const results = [
  ...data.results.filter((row) => row.new).map((row) => resultOf(row, "New")),
  ...data.results.filter((row) => !row.new).map((row) => resultOf(row, "As before")),
  ...data.resolved.map((row) => resultOf(row, "Resolved")),
];

// Filtering

const FACETS = { severity: "Severity", status: "Since the last run", shape: "Shape", class: "Class" };
if (!data.compared) delete FACETS.status;
const chosen = Object.fromEntries(Object.keys(FACETS).map((facet) => [facet, new Set()]));
const unfolded = new Set();
let matching = [];
// The one cause, or the one box of the picture, whose results are shown.
let only = null;

function showOnly(choice) {
  clearFilters();
  only = choice;
  refresh();
  byId("results-heading").scrollIntoView();
}

function clearFilters() {
  byId("search").value = "";
  only = null;
  for (const values of Object.values(chosen)) values.clear();
}

// A resolved result is no longer a result, so it shows only when it is asked for.
function fits(result, except) {
  if (result.status === "Resolved" && except !== "status" && !chosen.status.has("Resolved")) return false;
  return Object.entries(chosen).every(([facet, values]) =>
    facet === except || !values.size || result.facets[facet].some((value) => values.has(value)));
}

function refresh() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const found = results.filter(({ row, words: own }) =>
    (!only || (only.cause ? row.cause === only.cause : row.box === only.box)) && words.every((word) => own.includes(word)));
  const filtered = only || words.length > 0 || Object.values(chosen).some((values) => values.size);
  matching = found.filter((result) => fits(result));
  byId("facets").replaceChildren(...Object.keys(FACETS).map((facet) => facetView(facet, found)));
  const total = counted(data.results.length, "result");
  byId("count").textContent = filtered ? `${grouped(matching.length)} of ${total}${only ? `, ${only.words}` : ""}` : total;
  byId("clear").hidden = !filtered;
  byId("results").replaceChildren();
  showMore();
  if (!matching.length) {
    byId("results").append(html("p", { class: "soft" }, filtered ? "No result matches." : "There are no results."));
  }
}

function showMore() {
  const shown = byId("results").childElementCount;
  byId("results").append(...matching.slice(shown, shown + PAGE).map(resultView));
  const rest = matching.length - shown - PAGE;
  byId("more").hidden = rest <= 0;
  byId("more").textContent = `Show more (${grouped(rest)} left)`;
}

function facetView(facet, found) {
  const always = facet === "status" ? ["New", "As before", "Resolved"] : chosen[facet];
  const counts = new Map([...always].map((value) => [value, 0]));
  for (const result of found) {
    if (!fits(result, facet)) continue;
    for (const value of result.facets[facet]) counts.set(value, (counts.get(value) || 0) + 1);
  }
  const rows = [...counts];
  if (facet === "shape" || facet === "class") rows.sort((a, b) => b[1] - a[1]);
  const shown = rows.filter(([value], i) => i < FACET_ROWS || unfolded.has(facet) || chosen[facet].has(value));
  const section = html("section", { "data-facet": facet }, html("h2", {}, FACETS[facet]));
  for (const [value, count] of shown) {
    const button = html("button", { type: "button", "aria-pressed": chosen[facet].has(value) },
      facet === "severity" ? tag(value) : html("span", {}, value),
      html("span", { class: "number" }, grouped(count)));
    button.onclick = () => {
      if (!chosen[facet].delete(value)) chosen[facet].add(value);
      refresh();
      // The buttons are new, and the keyboard should stay where it was.
      const again = byId("facets").querySelectorAll(`[data-facet="${facet}"] button`);
      [...again].find((other) => other.firstChild.textContent === value)?.focus();
    };
    section.append(button);
  }
  if (shown.length < rows.length) {
    const all = html("button", { type: "button", class: "all" }, `Show all ${grouped(rows.length)}`);
    all.onclick = () => { unfolded.add(facet); section.replaceWith(facetView(facet, found)); };
    section.append(all);
  }
  section.hidden = !rows.length;
  return section;
}

// One result

const tag = (name) => html("span", { class: /^\w+$/.test(name) ? `tag ${name}` : "tag" }, name);

// Messages of 223P put names between backticks.
const marked = (message) => message.split(/`([^`]+)`/).map((part, i) => (i % 2 ? html("code", {}, part) : part));

function resultView(result) {
  const { node } = result;
  const view = html("details", {}, html("summary", {},
    tag(result.severity),
    html("div", { class: "who" },
      result.row.place && html("code", { class: "place soft" }, placeText(result.row.place)),
      html("strong", {}, node.label || node.name),
      node.label && html("code", { class: "soft" }, node.name),
      html("span", { class: "soft" }, node.classes.join(", ")),
      result.status !== "As before" && tag(result.status)),
    result.path + result.value && html("code", { class: "where soft" },
      [result.path, result.value].filter(Boolean).join(" → ")),
    html("div", { class: "message" }, ...marked(result.message))));
  view.addEventListener("toggle", () => view.append(bodyView(result)), { once: true });
  return view;
}

function bodyView(result) {
  const body = html("div", { class: "body" }, html("h2", {}, "Shape"), html("code", {}, result.shape));
  if (result.row.place?.[1]) body.append(html("h2", {}, "Place"), sourceView(result.row.place));
  if (result.row.box) {
    const button = html("button", { type: "button", class: "link-like" }, "Show it in the picture of the system");
    button.onclick = () => showInPicture(result.row.box);
    body.append(html("div", {}, button));
  }
  if (result.severity === "Unverified") {
    body.append(html("p", { class: "soft" },
      "This is about a term of an import that was not found, so it may be no fault of the model."));
  }
  if (result.row.why) {
    body.append(html("h2", {}, "Why"), html("ul", { class: "tree" }, reasonView(result.row.why)));
    body.append(html("h2", {}, "Neighbourhood"), ...drawing(result.row));
  }
  return body;
}

function reasonView([holds, subject, wanted, found, message, ...parts]) {
  const said = (word, number) => number && html("div", {}, html("span", { class: "soft" }, word), " ", text(number));
  return html("li", {},
    html("div", { class: "line" },
      html("span", { class: holds ? "mark holds" : "mark", title: holds ? "holds" : "fails" }, holds ? "✓" : "✗"),
      html("div", {},
        subject && html("code", {}, text(subject)),
        said("wanted", wanted),
        said("found", found),
        message && html("q", {}, ...marked(text(message))))),
    parts.length && html("ul", {}, ...parts.map(reasonView)));
}

// The drawing: flow runs from left to right through the node, and other links hang below it.

const WIDTH = 960, BOX = 200, WIDE_BOX = 270, HEIGHT = 42, ROW = 54, MARGIN = 14, MIDDLE = WIDTH / 2;

// Names of one building mostly differ at their ends, and labels read from their beginnings.
function shortened(words, most, keepEnd) {
  const all = [...words], kept = Math.floor(most) - 1;
  if (all.length <= most) return words;
  return keepEnd ? `…${all.slice(-kept).join("")}` : `${all.slice(0, kept).join("")}…`;
}

function boxView(number, x, y, kind, width) {
  const { name, label, classes } = nodeOf(number);
  return svg("g", { class: kind, transform: `translate(${x} ${y})` },
    svg("title", {}, [label, name, ...classes].filter(Boolean).join("\n")),
    svg("rect", { x: -width / 2, y: -HEIGHT / 2, width, height: HEIGHT, rx: 6 }),
    svg("text", { class: "name", y: classes.length ? -3 : 4 }, shortened(label || name, width / 8.8, !label)),
    classes.length && svg("text", { class: "kind", y: 13 }, shortened(classes[0], width / 6.7)));
}

// An arrow's head with its tip at (x, y), turned clockwise from pointing right.
const headView = (x, y, angle, kind) =>
  svg("path", { class: `head ${kind}`, d: "M0 0L-9 -5L-9 5Z", transform: `translate(${x} ${y}) rotate(${angle})` });

function drawing(row) {
  const [leftOut, ...rows] = data.around[row.focus];
  const links = rows.map(([node, verb, outward, asserted, place]) =>
    ({ node, verb: text(verb), outward, style: asserted ? "link" : "link inferred", place: text(place) }));
  const [upstream, downstream, related] =
    ["upstream", "downstream", "related"].map((place) => links.filter((link) => link.place === place));
  const top = Math.max(upstream.length, downstream.length, 1) * ROW;
  const centre = MARGIN + top / 2;
  const lines = [], boxes = [];
  const add = (link, x, y, verbX, width) => boxes.push(
    boxView(link.node, x, y, row.fault.includes(link.node) ? "fault" : "other", width),
    svg("text", { class: "verb", x: verbX, y: y - 7 }, svg("title", {}, link.verb), shortened(link.verb, 28)));

  for (const [side, column] of [[-1, upstream], [1, downstream]]) {
    column.forEach((link, i) => {
      const x = MIDDLE + side * (MIDDLE - MARGIN - BOX / 2), y = centre + (i - (column.length - 1) / 2) * ROW;
      const near = MIDDLE + side * BOX / 2, far = x - side * BOX / 2, bend = near + side * 20;
      const d = `M${near - (side < 0 ? 8 : 0)} ${centre}H${bend}V${y}H${far - (side > 0 ? 8 : 0)}`;
      lines.push(svg("path", { class: `${link.style} flow`, d }));
      lines.push(side < 0 ? headView(near, centre, 0, "flow") : headView(far, y, 0, "flow"));
      add(link, x, y, (bend + far) / 2, BOX);
    });
  }
  related.forEach((link, i) => {
    const side = i % 2 ? -1 : 1, y = MARGIN + top + (Math.floor(i / 2) + 0.6) * ROW;
    const x = MIDDLE + side * (MIDDLE - MARGIN - WIDE_BOX / 2), far = x - side * WIDE_BOX / 2;
    const trunk = MIDDLE + side * 10;
    lines.push(svg("path", { class: "link", d: `M${trunk} ${i < 2 ? centre : y - ROW}V${y}` }));
    lines.push(svg("path", { class: link.style, d: `M${trunk} ${y}H${far}` }));
    lines.push(headView(link.outward ? far : trunk, y, (side > 0) === Boolean(link.outward) ? 0 : 180, "plain"));
    add(link, x, y, (trunk + far) / 2, WIDE_BOX);
  });

  const height = 2 * MARGIN + top + Math.ceil(related.length / 2) * ROW;
  const picture = svg("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": "The node and its neighbours" },
    ...lines, ...boxes, boxView(row.focus, MIDDLE, centre, "focus", BOX));
  const legend = [
    upstream.length + downstream.length && "Blue arrows follow the flow.",
    links.some((link) => link.style !== "link") && "Dashed links are inferred.",
    links.some((link) => row.fault.includes(link.node)) && "Red nodes are named in the explanation.",
    leftOut && `${grouped(leftOut)} more ${leftOut === 1 ? "neighbour is" : "neighbours are"} not drawn.`,
    !links.length && "The node has no links.",
  ];
  return [picture, html("p", { class: "legend soft" }, legend.filter(Boolean).join(" "))];
}

// The head of the page: the verdict, its gaps and the causes

const placeText = ([file, line, column]) => (line ? `${text(file)}:${line}:${column}` : text(file));

function sourceView(place) {
  const [before, term, rest] = place.slice(3).map(text);
  return html("div", { class: "source" },
    html("span", {}, placeText(place)), html("span", {}, before, term && html("mark", {}, term), rest));
}

function noteView(kind, message) {
  const [what, ...advice] = message.split("\n");
  return html("div", { class: "note" }, html("span", { class: "tag gap" }, kind),
    html("div", {}, what, advice.length && html("div", { class: "soft" }, advice.join("\n"))));
}

function causeView(cause, index) {
  const count = html("button", { type: "button", class: "link-like" }, cause.counts);
  count.onclick = () => showOnly({ cause: index + 1, words: `of cause ${index + 1}` });
  return html("div", { class: "cause" }, tag(cause.severity),
    html("div", {}, html("h3", {}, cause.message), count),
    cause.detail && html("div", {}, ...marked(cause.detail)),
    cause.places.length && html("div", {}, ...cause.places.map(sourceView)),
    cause.fix && html("div", { class: "fix" }, html("span", {}, "Fix: "), cause.fix,
      cause.command && html("code", {}, cause.command)));
}

// The first few rows, and a button for the others.
function fill(id, rows, first, view) {
  const card = byId(id).lastChild;
  const shown = rows.length <= first + 1 ? rows.length : first;
  card.append(...rows.slice(0, shown).map(view));
  if (shown < rows.length) {
    const all = html("button", { type: "button" }, `Show all ${grouped(rows.length)}`);
    all.onclick = () => card.replaceChildren(...rows.map(view));
    card.append(all);
  }
  byId(id).hidden = !rows.length;
}

byId("verdict").textContent = data.verdict;
byId("verdict").className = data.colour;
byId("facts").textContent = data.facts.join(" · ");
fill("gaps", data.gaps, 3, ([kind, message]) => noteView(kind, message));
fill("causes", data.causes, 5, causeView);
fill("warnings", data.warnings, 2, (message) => noteView("warning", message));
byId("search").oninput = refresh;
byId("more").onclick = showMore;
byId("clear").onclick = () => {
  clearFilters();
  refresh();
};
refresh();
