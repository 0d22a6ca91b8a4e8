// The boxes and the arrows of the picture, as SVG. The boxes come with their places.

import { grouped, shortened, svg } from "./dom.js";

const localName = (name) => name.replace(/>$/, "").replace(/^.*[#/]|^[^:]*:/, "") || name;
export const shownName = (node) => node.label || localName(node.name);

// A name in one line or two, broken between its words.
function twoLines(name, most, keepEnd) {
  if (name.length <= most) return [name];
  const breaks = [...name.matchAll(/(?<=[ _.-])|(?<=[a-z])(?=[A-Z0-9])/g)].map(
    (found) => found.index,
  );
  const at = breaks.filter((index) => index <= most).pop() || Math.floor(most);
  return [name.slice(0, at), shortened(name.slice(at), most, keepEnd)];
}

export function systemBox(box) {
  const { node, width, height, title } = box;
  const name = box.isFrame ? node.name : shownName(node),
    sort = node.classes.length ? localName(node.classes[0]) : "";
  const kind = sort === name ? "" : sort.replaceAll("_", " ");
  const style = [
    "box",
    title ? "holder" : "leaf",
    box.isFrame && "frame",
    box.isSpace && "space",
    box.members && "zone",
    box.mark,
  ];
  const size = title ? title * 0.58 : height / 4,
    most = (width - size) / (size * 0.66);
  const words = (role, x, y, scale, ...children) =>
    svg(
      "text",
      { class: size > 24 ? `${role} large` : role, x, y, "font-size": size * scale },
      ...children,
    );
  let texts;
  if (title) {
    const rest = most - name.length - 1;
    texts = [
      words(
        "heading",
        title * 0.4,
        title * 0.78,
        1,
        shortened(name, most - 1, !node.label && !box.isFrame),
        kind.length <= rest && svg("tspan", { dx: size / 2 }, kind),
      ),
    ];
  } else {
    const lines = twoLines(name, most, !node.label);
    const y = (row) =>
      height / 2 + size * (0.35 + 1.12 * (row - (lines.length - Number(!kind)) / 2));
    texts = [
      ...lines.map((line, row) => words("label", width / 2, y(row), 1, line)),
      kind && words("sort", width / 2, y(lines.length), 0.85, shortened(kind, most * 1.4)),
    ];
  }
  return svg(
    "g",
    {
      class: style.filter(Boolean).join(" "),
      transform: `translate(${box.x} ${box.y})`,
      "data-box": box.number,
    },
    svg("title", {}, [node.label, node.name, ...node.classes].filter(Boolean).join("\n")),
    svg("rect", { width, height, rx: box.isSpace ? 2 : 7 }),
    ...texts,
  );
}

// The height nearest to `y` at which a line passes all these boxes.
function freeLane(boxes, y, clear) {
  const lanes = boxes.flatMap((box) => [box.y - clear, box.y + box.height + clear]);
  lanes.sort((one, other) => Math.abs(one - y) - Math.abs(other - y));
  return lanes.find((lane) =>
    boxes.every((box) => lane < box.y - 2 || lane > box.y + box.height + 2),
  );
}

// From the right side of one box to the left side of another, around the boxes between them.
// One that runs back passes below both.
export function arrowView({ from, to, medium, size = 1, directed = true }, side = "") {
  const x0 = from.x + from.width,
    x1 = to.x;
  const facing = (box, other) => {
    const margin = Math.min(box.height / 2, Math.max(box.height / 3, 20));
    return Math.min(
      Math.max(other.y + other.height / 2, box.y + margin),
      box.y + box.height - margin,
    );
  };
  const y0 = facing(from, to),
    y1 = facing(to, from),
    reach = Math.max((x1 - x0) / 2, 26);
  let d = `M${x0} ${y0}C${x0 + reach} ${y0} ${x1 - reach} ${y1} ${x1 - 5} ${y1}`;
  const apart = from.chain.findIndex((box, i) => box !== to.chain[i]);
  const [a, b] = [from.chain[apart] || from, to.chain[apart] || to];
  const clear = 6 + ((from.number + to.number) % 3) * 3;
  const between = a.siblings.filter((box) => box.x > a.x + a.width && box.x + box.width < b.x);
  if (
    x1 >= x0 &&
    between.some((box) => box.y < Math.max(y0, y1) && box.y + box.height > Math.min(y0, y1))
  ) {
    const lane = freeLane(between, (y0 + y1) / 2, clear);
    const enter = Math.min(...between.map((box) => box.x)),
      leave = Math.max(...between.map((box) => box.x + box.width));
    const out = (a.x + a.width + enter) / 2,
      into = (leave + b.x) / 2;
    d =
      `M${x0} ${y0}H${a.x + a.width}C${out} ${y0} ${out} ${lane} ${enter} ${lane}H${leave}` +
      `C${into} ${lane} ${into} ${y1} ${b.x - 5} ${y1}H${x1 - 5}`;
  } else if (x1 < x0) {
    const low =
      b.y > a.y + a.height
        ? b.y - clear
        : a.y > b.y + b.height
          ? a.y - clear
          : Math.max(a.y + a.height, b.y + b.height) + clear;
    const turn = Math.sign(low - y0) * Math.min(8, Math.abs(low - y0) / 2),
      back = Math.sign(y1 - low) * Math.min(8, Math.abs(y1 - low) / 2);
    d = `M${x0} ${y0}q8 0 8 ${turn}V${low - turn}q0 ${turn} -8 ${turn}H${x1 - 8}q-8 0 -8 ${back}V${y1 - back}q0 ${back} 8 ${back}`;
  }
  const view = svg(
    "g",
    { class: `arrow ${medium} ${side}${x1 < x0 ? " back" : ""}`, "data-medium": medium },
    svg("title", {}, size > 1 ? `${medium}: ${grouped(size)} links` : medium),
    svg("path", { d }),
    svg("path", { class: "tip", d: `M${x1} ${y1}l-9 -4.5v9z` }),
    !directed && svg("path", { class: "tip", d: `M${x0} ${y0}l9 -4.5v9z` }),
  );
  view.style.setProperty("--weight", 1.4 + Math.log2(size) * 0.55);
  return view;
}
