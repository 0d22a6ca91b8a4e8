// The page's side of the worker. Requests wait their turn, and the worker starts with the first.

// The worker was cancelled or has failed, so all that it knew is gone.
export class Stopped extends Error {}

export class Engine {
  #worker = null;
  #waiting = [];
  #address;
  #onProgress;
  #onStop;
  // What the worker holds of each file, by its name.
  #sent = new Map();

  // `onProgress` gets what the worker is doing, and null when it has nothing to do.
  constructor(address, { onProgress, onStop }) {
    this.#address = address;
    this.#onProgress = onProgress;
    this.#onStop = onStop;
  }

  // Calls a method of `WorkbenchSession` or `StateViews`.
  ask(method, ...values) {
    return new Promise((resolve, reject) => {
      const isNew = !this.#worker;
      this.#worker ??= this.#start();
      const wasIdle = !this.#doing();
      this.#waiting.push({ method, resolve, reject });
      if (wasIdle) this.#onProgress(isNew ? { doing: "loading" } : this.#doing());
      this.#worker.postMessage(JSON.stringify([method, values]));
    });
  }

  // Checks the model. Only the texts that have changed are sent.
  check(files) {
    const before = this.#sent;
    this.#sent = new Map(files.map(({ name, role, state }) => [name, { role, doc: state.doc }]));
    return this.ask(
      "check",
      files.map(({ name, role, state }) => {
        const isHeld = before.get(name)?.doc === state.doc && before.get(name).role === role;
        return { name, role, text: isHeld ? undefined : state.doc.toString() };
      }),
    );
  }

  // Python can be interrupted only on a server that sends special headers, so the worker is ended.
  stop(cause) {
    this.#worker?.terminate();
    this.#worker = null;
    this.#sent = new Map();
    for (const { reject } of this.#waiting.splice(0)) reject(new Stopped(cause ?? "Cancelled."));
    this.#onProgress(null);
    this.#onStop(cause);
  }

  #doing() {
    const next = this.#waiting.find(({ method }) => method !== "prepare");
    return next ? { doing: next.method === "check" ? "checking" : "working" } : null;
  }

  #start() {
    const worker = new Worker(this.#address, { type: "module" });
    const ifCurrent = (handle) => (event) => worker === this.#worker && handle(event);
    worker.onerror = ifCurrent((event) =>
      this.stop(event.message || "The worker's script could not be loaded."),
    );
    worker.onmessage = ifCurrent(({ data: { progress, crash, answer } }) => {
      if (progress) return this.#onProgress(progress);
      if (answer === undefined) return this.stop(crash);
      const { value, error } = JSON.parse(answer),
        { resolve, reject } = this.#waiting.shift();
      this.#onProgress(this.#doing());
      return error === undefined ? resolve(value) : reject(new Error(error));
    });
    return worker;
  }
}
