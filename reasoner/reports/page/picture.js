// The picture of the whole system, with its search, its key and the card of the chosen box.

import { arrowView, shownName, systemBox } from "./boxes.js";
import { button, counted, grouped, html, jumpTo, linkLike, searchWords, svg } from "./dom.js";
import { traceOf, withParts } from "./trace.js";
import { Viewport } from "./viewport.js";

const MARKS = ["unverified", "info", "warning", "violation"];
const NAMES_IN_CARD = 4;

// The rows of `Picture.as_json`, as boxes that know their parts, their flows and their faults.
function linkedBoxes(picture, { text, nodeOf }) {
  const boxes = picture.boxes.map(([x, y, width, height, title, parent, what, more], number) => {
    const isFrame = typeof what === "string";
    return {
      number,
      x,
      y,
      width,
      height,
      title,
      parent,
      isFrame,
      isSpace: !isFrame && more === 1,
      node: isFrame ? { name: what, label: "", classes: [] } : nodeOf(what),
      hub: isFrame && more,
      faults: [],
      after: [],
      before: [],
      parts: [],
    };
  });
  for (const box of boxes) {
    box.chain = box.number ? [...boxes[box.parent].chain, box] : [];
    box.siblings = boxes[box.parent].parts;
    if (box.number) box.siblings.push(box);
    if (box.isFrame && box.hub !== box.number)
      box.node.name += ` ${shownName(boxes[box.hub].node)}`;
  }
  for (const [zone, ...members] of picture.zones)
    boxes[zone].members = members.map((number) => boxes[number]);
  for (const [number, focus, severity, count] of picture.faults) {
    const box = boxes[number],
      named = text(severity).toLowerCase(),
      mark = MARKS.includes(named) ? named : "violation";
    box.faults.push({ focus: nodeOf(focus).name, count });
    if (MARKS.indexOf(mark) > MARKS.indexOf(box.mark)) box.mark = mark;
  }
  const flows = picture.flows.map(([from, to, medium, bundled, directed, leaves, enters]) => ({
    from: boxes[from],
    to: boxes[to],
    medium,
    bundled,
    directed,
    leaves,
    enters,
  }));
  for (const flow of flows) {
    flow.from.after.push(flow);
    flow.to.before.push(flow);
  }
  return { boxes, flows };
}

// `showResults` gets the names of some focus nodes, and words for where they are.
export class SystemView {
  #boxes = [];
  #selected;
  #matches = [];
  #turn = -1;
  #showResults;
  #viewport;
  #world = svg("g", {});
  #traced = svg("g", { class: "traced" });
  #canvas = svg(
    "svg",
    { id: "canvas", tabindex: 0, role: "img", "aria-label": "Equipment and spaces along the flow" },
    this.#world,
  );
  #card = html("div", { id: "chosen", role: "region", "aria-label": "The chosen box", hidden: "" });
  #key = html("div", { id: "key" });
  #found = html("span", { id: "found", role: "status" });
  #find = html("input", {
    id: "find",
    type: "search",
    autocomplete: "off",
    placeholder: "Find equipment or a space",
    "aria-label": "Find in the picture",
    oninput: () => this.#search(),
    onkeydown: (event) => {
      if (event.key === "Enter") this.#next();
    },
  });

  constructor(showResults) {
    this.#showResults = showResults;
    const viewport = new Viewport(this.#canvas, this.#world, (target) =>
      this.#select(this.#boxes[target.closest("[data-box]")?.dataset.box]),
    );
    this.#viewport = viewport;
    this.#canvas.ondblclick = () =>
      this.#selected ? viewport.show([this.#selected], 1.4) : viewport.zoom(2);
    this.element = html(
      "div",
      { class: "card picture", onkeydown: (event) => this.#closeOnEscape(event) },
      html(
        "div",
        { id: "tools" },
        this.#find,
        this.#found,
        button(
          { id: "zoom-out", "aria-label": "Zoom out", onclick: () => viewport.zoom(1 / 1.6) },
          "−",
        ),
        button({ id: "zoom-in", "aria-label": "Zoom in", onclick: () => viewport.zoom(1.6) }, "+"),
        button({ id: "fit", onclick: () => this.#fit() }, "Fit"),
      ),
      html("div", { id: "stage" }, this.#canvas, this.#card),
      this.#key,
    );
  }

  // Draws a picture. If it is a later state of the same model, the view and the choice stay.
  show(picture, tables) {
    const before = this.#boxes,
      { boxes, flows } = linkedBoxes(picture, tables);
    this.#boxes = boxes;
    const frames = svg("g", {}),
      lines = svg("g", { class: "flows" }),
      leaves = svg("g", {});
    for (const box of boxes.slice(1)) {
      box.view = systemBox(box);
      (box.title ? frames : leaves).append(box.view);
    }
    for (const flow of flows) if (!flow.bundled) lines.append(arrowView(flow));
    for (const [from, to, medium, size] of picture.bundles)
      lines.append(arrowView({ from: boxes[from], to: boxes[to], medium, size }));
    this.#world.replaceChildren(frames, lines, leaves, this.#traced);
    this.#canvas.style.setProperty("--aspect", boxes[0].width / (boxes[0].height + 40));
    this.#canvas.style.setProperty("--tallest", `${boxes[0].height * 1.2 + 40}px`);
    this.#fillKey(picture, flows, lines);
    const isSame = before[0]?.width === boxes[0].width && before[0].height === boxes[0].height;
    if (!isSame || !this.#viewport.isMoved) this.#fit();
    this.#markMatches();
    this.#select(this.#selected && boxes.find((box) => box.node.name === this.#selected.node.name));
  }

  // Whether the results of this node are marked on a box.
  has(focus) {
    return Boolean(this.#boxOf(focus));
  }

  // Chooses the box that the results of this node are marked on.
  reveal(focus) {
    this.#goTo(this.#boxOf(focus));
    jumpTo(this.#card, this.element);
  }

  #boxOf(focus) {
    return this.#boxes.find(
      (box) => box.number && box.faults.some((fault) => fault.focus === focus),
    );
  }

  #fit() {
    this.#viewport.show(this.#boxes[0].parts, 1.2);
  }

  #goTo(box) {
    this.#select(box);
    this.#viewport.show([box], 1);
  }

  #close() {
    const hadFocus = this.#card.contains(document.activeElement);
    this.#select(undefined);
    if (hadFocus) this.#canvas.focus({ preventScroll: true });
  }

  #closeOnEscape(event) {
    if (event.key !== "Escape" || !this.#selected) return;
    event.preventDefault();
    this.#close();
  }

  #select(box) {
    this.#selected = box;
    const trace = box && traceOf(box),
      sides = trace ? ["upstream", "downstream"] : [];
    const isTraced = sides.some((side) => trace[side].boxes.size) || Boolean(box?.members?.length);
    this.#traced.replaceChildren();
    for (const flow of trace ? [...trace.within, ...trace.openings] : [])
      this.#traced.append(arrowView(flow));
    for (const side of sides)
      for (const flow of trace[side].flows) this.#traced.append(arrowView(flow, side));
    this.#canvas.classList.toggle("tracing", isTraced);
    for (const other of this.#boxes.slice(1)) {
      const on = (side) => Boolean(trace?.[side].boxes.has(other)),
        marks = other.view.classList;
      marks.toggle("upstream", on("upstream"));
      marks.toggle("downstream", on("downstream"));
      marks.toggle(
        "reached",
        on("upstream") || on("downstream") || Boolean(trace?.extent.has(other)),
      );
      marks.toggle("selected", other === box);
    }
    this.#card.hidden = !box;
    if (box) this.#card.replaceChildren(...this.#cardOf(box, trace).filter(Boolean));
  }

  #cardOf(box, { upstream, downstream, openings, extent }) {
    const link = (other) =>
      linkLike(() => {
        this.#goTo(other);
        jumpTo(this.#card);
      }, shownName(other.node));
    const line = (kind, heading, some) =>
      some.length &&
      html(
        "div",
        { class: kind },
        html("span", { class: "soft" }, `${heading} `),
        ...some.slice(0, NAMES_IN_CARD).flatMap((other, i) => [i && ", ", link(other)]),
        some.length > NAMES_IN_CARD && ` and ${grouped(some.length - NAMES_IN_CARD)} more`,
      );
    const served = box.isSpace
      ? []
      : [...downstream.boxes].filter(
          (other) => other.isSpace && !other.parts.some((part) => part.isSpace),
        );
    const loop = new Set(
      [...upstream.boxes].filter((other) => downstream.boxes.has(other) && !other.isSpace),
    );
    const apart = (side) => [...side.boxes].filter((other) => !loop.has(other));
    const onTheWay = apart(downstream).filter((other) => !other.isSpace);
    const name = box.isFrame ? box.node.name : shownName(box.node),
      whole = box.chain.at(-2);
    const faults = [...new Set([...withParts(box), ...extent])].flatMap((part) => part.faults);
    const count = faults.reduce((sum, fault) => sum + fault.count, 0);
    const hasInner = faults.length > box.faults.length;
    return [
      html(
        "div",
        { class: "title" },
        html("strong", {}, name),
        button({ class: "close", "aria-label": "Close", onclick: () => this.#close() }, "×"),
      ),
      !box.isFrame && html("code", { class: "soft" }, box.node.name),
      box.node.classes.length && html("div", {}, box.node.classes.join(", ")),
      whole && !whole.isFrame && line("", "Drawn in", [whole]),
      line("", "Made of", box.members || []),
      line("side upstream", "Upstream", apart(upstream)),
      line("side downstream", "Downstream", onTheWay.length ? onTheWay : apart(downstream)),
      line("side loop", "In a closed loop with", [...loop]),
      onTheWay.length && line("served", `Serves ${counted(served.length, "space")}`, served),
      line(
        "",
        "Open to",
        openings.map((flow) => (extent.has(flow.from) ? flow.to : flow.from)),
      ),
      count &&
        button(
          {
            class: "results",
            onclick: () =>
              this.#showResults(
                new Set(faults.map((fault) => fault.focus)),
                `${hasInner ? "in" : "at"} ${name}`,
              ),
          },
          `Show ${hasInner ? "the" : "its"} ${counted(count, "result")}${hasInner ? " in it" : ""}`,
        ),
    ];
  }

  #markMatches() {
    const words = searchWords(this.#find.value);
    const hits = new Set(
      this.#boxes.filter(
        (box) => words.length && !box.isFrame && words.every((w) => box.node.words.includes(w)),
      ),
    );
    [this.#matches, this.#turn] = [[...hits], -1];
    for (const box of this.#boxes.slice(1)) box.view.classList.toggle("found", hits.has(box));
    this.#found.textContent = words.length
      ? `${grouped(hits.size)} found${hits.size > 1 ? "; Enter goes to the next" : ""}`
      : "";
  }

  #search() {
    this.#markMatches();
    this.#select(this.#matches.length === 1 ? this.#matches[0] : undefined);
    if (this.#matches.length) this.#viewport.show(this.#matches, 1);
    else if (!this.#find.value.trim()) this.#fit();
  }

  #next() {
    if (!this.#matches.length) return;
    this.#turn = (this.#turn + 1) % this.#matches.length;
    this.#goTo(this.#matches[this.#turn]);
  }

  #fillKey(picture, flows, lines) {
    const hidden = this.#canvas.classList;
    const switchOf = (medium) =>
      button(
        {
          class: `medium ${medium}`,
          "aria-pressed": !hidden.contains(`no-${medium}`),
          title: "Show or hide",
          onclick: ({ currentTarget }) =>
            currentTarget.setAttribute("aria-pressed", !hidden.toggle(`no-${medium}`)),
        },
        medium,
      );
    const marks = MARKS.filter((mark) =>
      this.#boxes.some((box) => box.number && box.mark === mark),
    ).reverse();
    this.#key.replaceChildren(
      ...[...new Set(flows.map((flow) => flow.medium))].sort().map(switchOf),
      ...marks.map((mark) => html("span", { class: `swatch ${mark}` }, mark)),
      html(
        "span",
        { class: "soft" },
        [
          picture.bundles.length && "A thick arrow stands for several.",
          lines.querySelector(".back") && "A dashed arrow runs back.",
          "Choose a box to trace its flow. Drag to move; scroll or pinch to zoom.",
          picture.leftOut && `The ${grouped(picture.leftOut)} innermost nodes are not drawn.`,
        ]
          .filter(Boolean)
          .join(" "),
      ),
    );
  }
}
