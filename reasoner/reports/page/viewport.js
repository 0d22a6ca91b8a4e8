// Panning and zooming a drawing, by mouse, touch and keyboard.

const MOST_ZOOM = 2.5,
  EDGE = 20;
const PAN_KEYS = {
  ArrowLeft: [80, 0],
  ArrowRight: [-80, 0],
  ArrowUp: [0, 80],
  ArrowDown: [0, -80],
};
const ZOOM_KEYS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };

// Moves `world` within `canvas`. `onTap` gets the element that was clicked or tapped.
export class Viewport {
  #canvas;
  #world;
  #left = 0;
  #top = 0;
  #scale = 1;
  #least = 0;
  #size = { width: 0, height: 0 };
  // What was last shown, until the user moves the picture. A new size shows it again.
  #shown = null;
  #pointers = new Map();

  constructor(canvas, world, onTap) {
    this.#canvas = canvas;
    this.#world = world;
    new ResizeObserver(() => this.#resized()).observe(canvas);
    this.#listenToPointers(onTap);
    // The wheel scrolls the page until the picture has been clicked. With Ctrl it is a pinch.
    canvas.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && document.activeElement !== canvas) return;
        event.preventDefault();
        this.zoom(
          Math.exp(-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 120, 0.3)),
          this.#pointOf(event),
        );
      },
      { passive: false },
    );
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in PAN_KEYS) this.pan(...PAN_KEYS[event.key]);
      else if (event.key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[event.key]);
      else return;
      event.preventDefault();
    });
  }

  get isMoved() {
    return !this.#shown;
  }

  // Fills the canvas with these boxes, at a scale of `most` or less.
  show(boxes, most) {
    this.#shown = [boxes, most];
    this.#size = this.#canvas.getBoundingClientRect();
    const { width, height } = this.#size;
    if (!width) return;
    const least = (edge) => boxes.reduce((m, box) => Math.min(m, edge(box)), Infinity);
    const [x0, y0] = [least((box) => box.x), least((box) => box.y)];
    const [x1, y1] = [-least((box) => -box.x - box.width), -least((box) => -box.y - box.height)];
    this.#scale = Math.min((width - 2 * EDGE) / (x1 - x0), (height - 2 * EDGE) / (y1 - y0), most);
    this.#least = Math.min(this.#least || Infinity, this.#scale / 2);
    this.#left = width / 2 - (this.#scale * (x0 + x1)) / 2;
    this.#top = height / 2 - (this.#scale * (y0 + y1)) / 2;
    this.#draw();
  }

  pan(dx, dy) {
    this.#shown = null;
    this.#left += dx;
    this.#top += dy;
    this.#draw();
  }

  zoom(factor, { x, y } = { x: this.#size.width / 2, y: this.#size.height / 2 }) {
    const change = Math.min(Math.max(this.#scale * factor, this.#least), MOST_ZOOM) / this.#scale;
    this.#scale *= change;
    this.pan((x - this.#left) * (1 - change), (y - this.#top) * (1 - change));
  }

  #draw() {
    this.#world.setAttribute(
      "transform",
      `translate(${this.#left} ${this.#top}) scale(${this.#scale})`,
    );
    this.#canvas.classList.toggle("far", this.#scale < 0.28);
    this.#canvas.style.setProperty("--pixel", Math.max(1 / this.#scale, 1));
  }

  #resized() {
    const before = this.#size,
      now = this.#canvas.getBoundingClientRect();
    if (!now.width) return;
    this.#size = now;
    if (this.#shown) this.show(...this.#shown);
    else if (before.width)
      this.pan((now.width - before.width) / 2, (now.height - before.height) / 2);
  }

  #pointOf(event) {
    const { x, y } = this.#canvas.getBoundingClientRect();
    return { x: event.clientX - x, y: event.clientY - y };
  }

  // The middle of the pointers that are down, and how far apart they are.
  #grip() {
    const [a, b = a] = this.#pointers.values();
    return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
  }

  #listenToPointers(onTap) {
    const canvas = this.#canvas,
      pointers = this.#pointers;
    let tap = null;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      pointers.set(event.pointerId, this.#pointOf(event));
      tap = pointers.size === 1 ? { ...this.#pointOf(event), target: event.target } : null;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!pointers.has(event.pointerId)) return;
      const point = this.#pointOf(event),
        before = this.#grip();
      if (tap && Math.hypot(point.x - tap.x, point.y - tap.y) <= 4) return;
      tap = null;
      pointers.set(event.pointerId, point);
      const now = this.#grip();
      this.pan(now.x - before.x, now.y - before.y);
      if (before.spread && now.spread) this.zoom(now.spread / before.spread, now);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      pointers.delete(event.pointerId);
      if (tap && event.type === "pointerup") onTap(tap.target);
      tap = null;
    };
  }
}
