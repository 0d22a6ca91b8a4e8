// Why one result arose: its tree of reasons, and a drawing of the node among its neighbours.

import { grouped, html, marked, shortened, svg } from "./dom.js";

export function explanationView(details, tables) {
  return [
    html("h2", {}, "Why"),
    html("ul", { class: "tree" }, reasonView(details.why, tables.text)),
    html("h2", {}, "Neighbourhood"),
    ...drawing(details, tables),
  ];
}

function reasonView([holds, subject, wanted, found, message, ...parts], text) {
  const said = (word, number) =>
    number && html("div", {}, html("span", { class: "soft" }, word), " ", text(number));
  return html(
    "li",
    {},
    html(
      "div",
      { class: "line" },
      html(
        "span",
        { class: holds ? "mark holds" : "mark", title: holds ? "holds" : "fails" },
        holds ? "✓" : "✗",
      ),
      html(
        "div",
        {},
        subject && html("code", {}, text(subject)),
        said("wanted", wanted),
        said("found", found),
        message && html("q", {}, ...marked(text(message))),
      ),
    ),
    parts.length && html("ul", {}, ...parts.map((part) => reasonView(part, text))),
  );
}

// The drawing: flow runs from left to right through the node, and other links hang below it.

const WIDTH = 960,
  BOX = 200,
  WIDE_BOX = 270,
  HEIGHT = 42,
  ROW = 54,
  MARGIN = 14,
  MIDDLE = WIDTH / 2;

function boxView({ name, label, classes }, x, y, kind, width) {
  return svg(
    "g",
    { class: kind, transform: `translate(${x} ${y})` },
    svg("title", {}, [label, name, ...classes].filter(Boolean).join("\n")),
    svg("rect", { x: -width / 2, y: -HEIGHT / 2, width, height: HEIGHT, rx: 6 }),
    svg(
      "text",
      { class: "name", y: classes.length ? -3 : 4 },
      shortened(label || name, width / 8.8, !label),
    ),
    classes.length && svg("text", { class: "kind", y: 13 }, shortened(classes[0], width / 6.7)),
  );
}

// An arrow's head with its tip at (x, y), turned clockwise from pointing right.
const headView = (x, y, angle, kind) =>
  svg("path", {
    class: `head ${kind}`,
    d: "M0 0L-9 -5L-9 5Z",
    transform: `translate(${x} ${y}) rotate(${angle})`,
  });

function drawing(details, { text, nodeOf }) {
  const [leftOut, ...rows] = details.around;
  const links = rows.map(([node, verb, outward, asserted, place]) => ({
    node,
    verb: text(verb),
    outward,
    style: asserted ? "link" : "link inferred",
    place: text(place),
  }));
  const [upstream, downstream, related] = ["upstream", "downstream", "related"].map((place) =>
    links.filter((link) => link.place === place),
  );
  const top = Math.max(upstream.length, downstream.length, 1) * ROW;
  const centre = MARGIN + top / 2;
  const lines = [],
    boxes = [];
  const add = (link, x, y, verbX, width) =>
    boxes.push(
      boxView(
        nodeOf(link.node),
        x,
        y,
        details.fault.includes(link.node) ? "fault" : "other",
        width,
      ),
      svg(
        "text",
        { class: "verb", x: verbX, y: y - 7 },
        svg("title", {}, link.verb),
        shortened(link.verb, 28),
      ),
    );

  for (const [side, column] of [
    [-1, upstream],
    [1, downstream],
  ]) {
    column.forEach((link, i) => {
      const x = MIDDLE + side * (MIDDLE - MARGIN - BOX / 2),
        y = centre + (i - (column.length - 1) / 2) * ROW;
      const near = MIDDLE + (side * BOX) / 2,
        far = x - (side * BOX) / 2,
        bend = near + side * 20;
      const d = `M${near - (side < 0 ? 8 : 0)} ${centre}H${bend}V${y}H${far - (side > 0 ? 8 : 0)}`;
      lines.push(svg("path", { class: `${link.style} flow`, d }));
      lines.push(side < 0 ? headView(near, centre, 0, "flow") : headView(far, y, 0, "flow"));
      add(link, x, y, (bend + far) / 2, BOX);
    });
  }
  related.forEach((link, i) => {
    const side = i % 2 ? -1 : 1,
      y = MARGIN + top + (Math.floor(i / 2) + 0.6) * ROW;
    const x = MIDDLE + side * (MIDDLE - MARGIN - WIDE_BOX / 2),
      far = x - (side * WIDE_BOX) / 2;
    const trunk = MIDDLE + side * 10;
    lines.push(svg("path", { class: "link", d: `M${trunk} ${i < 2 ? centre : y - ROW}V${y}` }));
    lines.push(svg("path", { class: link.style, d: `M${trunk} ${y}H${far}` }));
    lines.push(
      headView(
        link.outward ? far : trunk,
        y,
        side > 0 === Boolean(link.outward) ? 0 : 180,
        "plain",
      ),
    );
    add(link, x, y, (trunk + far) / 2, WIDE_BOX);
  });

  const height = 2 * MARGIN + top + Math.ceil(related.length / 2) * ROW;
  // A side that has no neighbour is cut off, which a narrow screen needs.
  const left = upstream.length || related.length > 1 ? 0 : MIDDLE - BOX / 2 - MARGIN;
  const width = (downstream.length || related.length ? WIDTH : MIDDLE + BOX / 2 + MARGIN) - left;
  const picture = svg(
    "svg",
    {
      viewBox: `${left} 0 ${width} ${height}`,
      role: "img",
      "aria-label": "The node and its neighbours",
    },
    ...lines,
    ...boxes,
    boxView(nodeOf(details.focus), MIDDLE, centre, "focus", BOX),
  );
  picture.style.setProperty("--width", `${width}px`);
  const legend = [
    upstream.length + downstream.length && "Blue arrows follow the flow.",
    links.some((link) => link.style !== "link") && "Dashed links are inferred.",
    links.some((link) => details.fault.includes(link.node)) &&
      "Red nodes are named in the explanation.",
    leftOut &&
      `${grouped(leftOut)} more ${leftOut === 1 ? "neighbour is" : "neighbours are"} not drawn.`,
    !links.length && "The node has no links.",
  ];
  return [
    html("div", { class: "neighbourhood", tabindex: 0 }, picture),
    html("p", { class: "legend soft" }, legend.filter(Boolean).join(" ")),
  ];
}
