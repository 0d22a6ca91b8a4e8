
// The picture of the whole system. Its boxes come with their places; this draws and moves them.

const GRAVITY = { Unverified: 1, Info: 2, Warning: 3 };
const MARKS = ["", "unverified", "info", "warning", "violation"];
const MOST_ZOOM = 2.5;

function systemView(picture) {
  const boxes = picture.boxes.map(([x, y, width, height, title, parent, what, more], number) => {
    const isFrame = typeof what === "string";
    return {
      number, x, y, width, height, title, parent, isFrame, isSpace: !isFrame && more === 1,
      node: isFrame ? { name: what, label: "", classes: [] } : nodeOf(what), hub: isFrame && more,
      results: 0, gravity: 0, after: [], before: [], parts: [],
    };
  });
  for (const box of boxes) {
    box.chain = box.number ? [...boxes[box.parent].chain, box] : [];
    box.siblings = boxes[box.parent].parts;
    if (box.number) box.siblings.push(box);
    if (box.isFrame && box.hub !== box.number) box.node.name += ` ${shownName(boxes[box.hub].node)}`;
    box.words = [box.node.name, box.node.label, ...box.node.classes].join("\n").toLowerCase();
  }
  for (const row of data.results) {
    const box = boxes[row.box];
    box.results += 1;
    box.gravity = Math.max(box.gravity, GRAVITY[text(row.severity)] || 4);
  }
  const flows = picture.flows.map(([from, to, medium, bundled]) =>
    ({ from: boxes[from], to: boxes[to], medium, bundled }));
  for (const flow of flows) {
    flow.from.after.push(flow);
    flow.to.before.push(flow);
  }

  const frames = svg("g", {}), lines = svg("g", { class: "flows" }), leaves = svg("g", {}), traced = svg("g", {});
  for (const box of boxes.slice(1)) (box.title ? frames : leaves).append(box.view = systemBox(box));
  for (const flow of flows) if (!flow.bundled) lines.append(arrowView(flow.from, flow.to, flow.medium, 1));
  for (const [from, to, medium, size] of picture.bundles) lines.append(arrowView(boxes[from], boxes[to], medium, size));
  const world = svg("g", {}, frames, lines, leaves, traced);
  const canvas = byId("canvas");
  canvas.append(world);

  // Pan and zoom

  let left = 0, top = 0, scale = 1, least = 0;
  const draw = () => {
    world.setAttribute("transform", `translate(${left} ${top}) scale(${scale})`);
    canvas.classList.toggle("far", scale < 0.28);
    canvas.style.setProperty("--pixel", Math.max(1 / scale, 1));
  };
  function show(some, most) {
    const [x0, y0] = ["x", "y"].map((axis) => some.reduce((m, box) => Math.min(m, box[axis]), Infinity));
    const x1 = some.reduce((m, box) => Math.max(m, box.x + box.width), 0);
    const y1 = some.reduce((m, box) => Math.max(m, box.y + box.height), 0);
    const { width, height } = canvas.getBoundingClientRect();
    scale = Math.min((width - 40) / (x1 - x0), (height - 40) / (y1 - y0), most);
    left = width / 2 - scale * (x0 + x1) / 2;
    top = height / 2 - scale * (y0 + y1) / 2;
    draw();
  }
  function fit() {
    show(boxes.filter((box) => box.number && !box.parent), 1.2);
    least = scale / 2;
  }
  function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    const next = Math.min(Math.max(scale * factor, least), MOST_ZOOM);
    left = x - (x - left) * next / scale;
    top = y - (y - top) * next / scale;
    scale = next;
    draw();
  }
  // The wheel scrolls the page until the picture has been clicked, or with Ctrl, as in a pinch.
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== canvas) return;
    event.preventDefault();
    const { x, y } = canvas.getBoundingClientRect();
    zoom(Math.exp(-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 120, 0.3)), event.clientX - x, event.clientY - y);
  }, { passive: false });
  let grip = null;
  canvas.onpointerdown = (event) => {
    grip = { x: event.clientX, y: event.clientY, left, top, target: event.target, moved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!grip) return;
    const dx = event.clientX - grip.x, dy = event.clientY - grip.y;
    grip.moved ||= Math.hypot(dx, dy) > 4;
    [left, top] = [grip.left + dx, grip.top + dy];
    draw();
  };
  canvas.onpointerup = () => {
    if (grip && !grip.moved) select(boxes[grip.target.closest("[data-box]")?.dataset.box]);
    grip = null;
  };
  canvas.onpointercancel = () => { grip = null; };
  canvas.ondblclick = () => (selected ? show([selected], 1.4) : zoom(2));
  canvas.onkeydown = (event) => {
    const [dx, dy] = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key] || [0, 0];
    const factor = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key] || 1;
    if (!dx && !dy && factor === 1) return;
    event.preventDefault();
    left += dx;
    top += dy;
    zoom(factor);
  };
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("fit").onclick = fit;

  // Choosing a box traces the flow to it and from it.

  let selected;
  function select(box) {
    selected = box;
    const reached = new Set(box ? [box] : []), followed = new Set();
    for (const [side, end] of box ? [["after", "to"], ["before", "from"]] : []) {
      const queue = new Set([box]);
      for (const at of queue) {
        // Past a space the flow returns to the plant, and would light up everything.
        for (const flow of at.isSpace && at !== box ? [] : at[side]) {
          followed.add(flow);
          reached.add(flow[end]);
          queue.add(flow[end]);
        }
      }
    }
    traced.replaceChildren(...[...followed].map((flow) => arrowView(flow.from, flow.to, flow.medium, 1)));
    canvas.classList.toggle("tracing", followed.size > 0);
    for (const other of boxes.slice(1)) {
      other.view.classList.toggle("reached", reached.has(other));
      other.view.classList.toggle("selected", other === box);
    }
    byId("chosen").hidden = !box;
    if (box) byId("chosen").replaceChildren(...chosenView(box, boxes));
  }

  let matches = [], turn = -1;
  byId("find").oninput = () => {
    const words = byId("find").value.toLowerCase().split(/\s+/).filter(Boolean);
    const hits = new Set(boxes.filter((box) => words.length && !box.isFrame && words.every((w) => box.words.includes(w))));
    [matches, turn] = [[...hits], -1];
    for (const box of boxes.slice(1)) box.view.classList.toggle("found", hits.has(box));
    byId("found").textContent = words.length ? `${grouped(hits.size)} found${hits.size > 1 ? "; Enter goes to the next" : ""}` : "";
    select(hits.size === 1 ? matches[0] : undefined);
    if (hits.size) show(matches, 1); else if (!words.length) fit();
  };
  byId("find").onkeydown = (event) => {
    if (event.key !== "Enter" || !matches.length) return;
    turn = (turn + 1) % matches.length;
    select(matches[turn]);
    show([matches[turn]], 1);
  };

  const media = [...new Set(flows.map((flow) => flow.medium))].sort();
  const marks = MARKS.filter((_, gravity) => gravity && boxes.some((box) => box.number && box.gravity === gravity));
  byId("key").append(
    ...media.map((medium) => {
      const button = html("button", { type: "button", class: `medium ${medium}`, "aria-pressed": true, title: "Show or hide" }, medium);
      button.onclick = () => button.setAttribute("aria-pressed", !canvas.classList.toggle(`no-${medium}`));
      return button;
    }),
    ...marks.reverse().map((mark) => html("span", { class: `swatch ${mark}` }, mark)),
    html("span", { class: "soft" }, [
      picture.bundles.length && "A thick arrow stands for several.",
      lines.querySelector(".back") && "A dashed arrow runs back.",
      "Click a box to trace its flow. Drag to move, and scroll to zoom.",
      picture.leftOut && `The ${grouped(picture.leftOut)} innermost nodes are not drawn.`,
    ].filter(Boolean).join(" ")));
  byId("system").hidden = false;
  const whole = boxes[0];
  canvas.style.height = `${Math.min(Math.max(whole.height * Math.min(canvas.clientWidth / whole.width, 1.2) + 40, 260), 760)}px`;
  fit();
  return (number) => {
    byId("system").scrollIntoView();
    select(boxes[number]);
    show([boxes[number]], 1);
  };
}

const localName = (name) => name.replace(/>$/, "").replace(/^.*[#/]|^[^:]*:/, "") || name;
const shownName = (node) => node.label || localName(node.name);

// A name in one line or two, broken between its words.
function twoLines(name, most, keepEnd) {
  if (name.length <= most) return [name];
  const breaks = [...name.matchAll(/(?<=[ _.-])|(?<=[a-z])(?=[A-Z0-9])/g)].map((found) => found.index);
  const at = breaks.filter((index) => index <= most).pop() || Math.floor(most);
  return [name.slice(0, at), shortened(name.slice(at), most, keepEnd)];
}

function systemBox(box) {
  const { node, width, height, title } = box;
  const name = box.isFrame ? node.name : shownName(node), sort = node.classes.length ? localName(node.classes[0]) : "";
  const kind = sort === name ? "" : sort.replaceAll("_", " ");
  const style = ["box", title ? "holder" : "leaf", box.isFrame && "frame", box.isSpace && "space", MARKS[box.gravity]];
  const size = title ? title * 0.58 : height / 4, most = (width - size) / (size * 0.66);
  const words = (role, x, y, scale, ...children) =>
    svg("text", { class: size > 24 ? `${role} large` : role, x, y, "font-size": size * scale }, ...children);
  let texts;
  if (title) {
    const rest = most - name.length - 1;
    texts = [words("heading", title * 0.4, title * 0.78, 1, shortened(name, most - 1, !node.label && !box.isFrame),
      kind.length <= rest && svg("tspan", { dx: size / 2 }, kind))];
  } else {
    const lines = twoLines(name, most, !node.label);
    const y = (row) => height / 2 + size * (0.35 + 1.12 * (row - (lines.length - !kind) / 2));
    texts = [...lines.map((line, row) => words("label", width / 2, y(row), 1, line)),
      kind && words("sort", width / 2, y(lines.length), 0.85, shortened(kind, most * 1.4))];
  }
  return svg("g", { class: style.filter(Boolean).join(" "), transform: `translate(${box.x} ${box.y})`, "data-box": box.number },
    svg("title", {}, [node.label, node.name, ...node.classes].filter(Boolean).join("\n")),
    svg("rect", { width, height, rx: box.isSpace ? 2 : 7 }), ...texts);
}

// The height nearest to `y` at which a line passes all these boxes.
function freeLane(boxes, y, clear) {
  const lanes = boxes.flatMap((box) => [box.y - clear, box.y + box.height + clear]);
  lanes.sort((one, other) => Math.abs(one - y) - Math.abs(other - y));
  return lanes.find((lane) => boxes.every((box) => lane < box.y - 2 || lane > box.y + box.height + 2));
}

// From the right side of one box to the left side of another, around the boxes between them.
// One that runs back passes below both.
function arrowView(from, to, medium, size) {
  const x0 = from.x + from.width, x1 = to.x;
  const facing = (box, other) => {
    const margin = Math.min(box.height / 2, Math.max(box.height / 3, 20));
    return Math.min(Math.max(other.y + other.height / 2, box.y + margin), box.y + box.height - margin);
  };
  const y0 = facing(from, to), y1 = facing(to, from), reach = Math.max((x1 - x0) / 2, 26);
  let d = `M${x0} ${y0}C${x0 + reach} ${y0} ${x1 - reach} ${y1} ${x1 - 5} ${y1}`;
  const apart = from.chain.findIndex((box, i) => box !== to.chain[i]);
  const [a, b] = [from.chain[apart] || from, to.chain[apart] || to];
  const clear = 6 + (from.number + to.number) % 3 * 3;
  const between = a.siblings.filter((box) => box.x > a.x + a.width && box.x + box.width < b.x);
  if (x1 >= x0 && between.some((box) => box.y < Math.max(y0, y1) && box.y + box.height > Math.min(y0, y1))) {
    const lane = freeLane(between, (y0 + y1) / 2, clear);
    const enter = Math.min(...between.map((box) => box.x)), leave = Math.max(...between.map((box) => box.x + box.width));
    const out = (a.x + a.width + enter) / 2, into = (leave + b.x) / 2;
    d = `M${x0} ${y0}H${a.x + a.width}C${out} ${y0} ${out} ${lane} ${enter} ${lane}H${leave}`
      + `C${into} ${lane} ${into} ${y1} ${b.x - 5} ${y1}H${x1 - 5}`;
  } else if (x1 < x0) {
    const low = b.y > a.y + a.height ? b.y - clear : a.y > b.y + b.height ? a.y - clear
      : Math.max(a.y + a.height, b.y + b.height) + clear;
    const turn = Math.sign(low - y0) * Math.min(8, Math.abs(low - y0) / 2), back = Math.sign(y1 - low) * Math.min(8, Math.abs(y1 - low) / 2);
    d = `M${x0} ${y0}q8 0 8 ${turn}V${low - turn}q0 ${turn} -8 ${turn}H${x1 - 8}q-8 0 -8 ${back}V${y1 - back}q0 ${back} 8 ${back}`;
  }
  const view = svg("g", { class: `arrow ${medium}${x1 < x0 ? " back" : ""}`, "data-medium": medium },
    svg("title", {}, size > 1 ? `${medium}: ${grouped(size)} links` : medium),
    svg("path", { d }),
    svg("path", { class: "tip", d: `M${x1} ${y1}l-9 -4.5v9z` }));
  view.style.setProperty("--weight", 1.4 + Math.log2(size) * 0.55);
  return view;
}

function chosenView(box, boxes) {
  const names = (flows, end) => flows.slice(0, 3).map((flow) => shownName(flow[end].node)).join(", ")
    + (flows.length > 3 ? ` and ${grouped(flows.length - 3)} more` : "");
  const line = (word, words) => words && html("div", {}, html("span", { class: "soft" }, `${word} `), words);
  const button = html("button", { type: "button" }, `Show its ${counted(box.results, "result")}`);
  button.onclick = () => showOnly({ box: box.number, words: `at ${shownName(box.node)}` });
  return [
    html("strong", {}, box.isFrame ? box.node.name : shownName(box.node)),
    !box.isFrame && html("code", { class: "soft" }, box.node.name),
    line("a", box.node.classes.join(", ")),
    box.parent && !boxes[box.parent].isFrame && line("drawn in", shownName(boxes[box.parent].node)),
    line("from", names(box.before, "from")),
    line("to", names(box.after, "to")),
    box.results && button,
  ].filter(Boolean);
}

const showInPicture = data.picture && systemView(data.picture);
