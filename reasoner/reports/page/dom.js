// What every view uses: making elements, and reading the report's document.
// Everything from a model is added as a text node or an attribute's value, never as markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node[name] = value;
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

// An element. A function among the attributes is a handler, and a false child is left out.
export const html = (name, attributes, ...children) =>
  filled(document.createElement(name), attributes, children);
export const svg = (name, attributes, ...children) =>
  filled(document.createElementNS(SVG, name), attributes, children);
export const button = (attributes, ...children) =>
  html("button", { type: "button", ...attributes }, ...children);
export const linkLike = (onclick, ...children) =>
  button({ class: "link-like", onclick }, ...children);
export const tag = (name) =>
  html("span", { class: /^\w+$/.test(name) ? `tag ${name}` : "tag" }, name);

export const grouped = (number) => number.toLocaleString("en-US");
export const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;

// Messages of 223P put names between backticks.
export const marked = (message) =>
  message.split(/`([^`]+)`/).map((part, i) => (i % 2 ? html("code", {}, part) : part));

// Names of one building mostly differ at their ends, and labels read from their beginnings.
export function shortened(words, most, keepEnd) {
  const all = [...words],
    kept = Math.floor(most) - 1;
  if (all.length <= most) return words;
  return keepEnd ? `…${all.slice(-kept).join("")}` : `${all.slice(0, kept).join("")}…`;
}

// Brings an element into view, and the keyboard with it.
export function jumpTo(element, top = element) {
  if (element.tabIndex < 0) element.tabIndex = -1;
  element.focus({ preventScroll: true });
  top.scrollIntoView({ block: top === element ? "nearest" : "start" });
}

// The words of a search, without endings: "air handlers" is to find an air handling unit.
export const searchWords = (typed) =>
  typed
    .toLowerCase()
    .split(/\s+/)
    .filter(Boolean)
    .map((word) => word.replace(/(?<=^[a-z]{3,})(ers?|ing|es|s)$/, ""));

// A document names each text and each node once, by its position in a table. This looks them up.
export function tablesOf({ texts, nodes }) {
  const text = (number) => texts[number];
  const nodeOf = (number) => {
    const [name, label, classes, alsoCalled] = nodes[number];
    const words = [name, label, ...classes.map(text), text(alsoCalled)].join("\n").toLowerCase();
    return { name, label, classes: classes.map(text), words };
  };
  const placeOf = (row) =>
    row && {
      file: text(row[0]),
      line: row[1],
      column: row[2],
      before: text(row[3]),
      term: text(row[4]),
      rest: text(row[5]),
    };
  return { text, nodeOf, placeOf };
}

export const placeText = ({ file, line, column }) => (line ? `${file}:${line}:${column}` : file);

// A line of a file, with its term marked. Given `goTo`, its place leads to the line.
export function sourceView(place, goTo) {
  return html(
    "div",
    { class: "source" },
    goTo
      ? linkLike(() => goTo(place), placeText(place))
      : html("span", { class: "soft" }, placeText(place)),
    html("span", {}, place.before, place.term && html("mark", {}, place.term), place.rest),
  );
}
