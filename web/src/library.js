// One instance of the C library: its memory, its strings and its errors. Pointers are 32 bits wide,
// and arrive signed.

/** The names of `rsn_status`, in its order. */
const CODES = /** @type {const} */ ([
  "ok",
  "no-memory",
  "interrupted",
  "bad-file",
  "other-version",
  "bad-input",
  "bad-shape",
  "limit",
  "unsupported",
]);

/** @typedef {Exclude<(typeof CODES)[number], "ok">} ErrorCode */

/** A call that failed. It has checked nothing, and has left the model's triples as they were. */
export class ReasonerError extends Error {
  /** @param {ErrorCode} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.name = "ReasonerError";
    this.code = code;
  }
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

async function compilePackaged() {
  // Bundlers know this way to name a file, and leave alone an import that is not a constant.
  const url = new URL("../dist/reasoner.wasm", import.meta.url);
  const files = "node:fs/promises";
  if (url.protocol === "file:") {
    const { readFile } = await import(/* webpackIgnore: true */ /* @vite-ignore */ files);
    return WebAssembly.compile(await readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} cannot be loaded: HTTP ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

export class Library {
  static async start() {
    compiled ??= compilePackaged();
    // A download that has failed is tried again the next time.
    const module = await compiled.catch((error) => {
      compiled = undefined;
      throw error;
    });
    const library = new Library();
    // wasi-libc's formatting refers to files, but the library never uses one.
    const absent = () => {
      throw new Error("the runtime has made a system call");
    };
    const { exports } = await WebAssembly.instantiate(module, {
      host: { interrupted: () => library.#shouldStop() },
      wasi_snapshot_preview1: new Proxy({}, { get: () => absent }),
    });
    library.c = /** @type {Library["c"]} */ (exports);
    library.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    library.c._initialize();
    library.#out = library.copy(new Uint8Array(4));
    return library;
  }

  /** The functions of reasoner.h. @type {Record<string, (...numbers: number[]) => number>} */
  c = {};
  /** The time, by `performance.now()`, at which the work is to stop. */
  deadline = Number.POSITIVE_INFINITY;
  #memory = { buffer: new ArrayBuffer(0) };
  /** A word for a function to write a handle or a count to. */
  #out = 0;

  #shouldStop() {
    return performance.now() > this.deadline;
  }

  /** Copy bytes in, with a 0 after them. The caller frees them. @param {Uint8Array} bytes */
  copy(bytes) {
    const pointer = bytes.length < 2 ** 31 ? this.c.malloc(bytes.length + 1) >>> 0 : 0;
    if (!pointer) throw new ReasonerError("no-memory", "out of memory");
    const copy = new Uint8Array(this.#memory.buffer, pointer, bytes.length + 1);
    copy.set(bytes);
    copy[bytes.length] = 0;
    return pointer;
  }

  /**
   * Call `use` with a pointer and a length for each text. One that is undefined is NULL.
   * @template T
   * @param {(string | Uint8Array | undefined)[]} texts
   * @param {(pointers: number[], lengths: number[]) => T} use
   */
  withTexts(texts, use) {
    const encoded = texts.map((text) => (typeof text === "string" ? encoder.encode(text) : text));
    /** @type {number[]} */
    const pointers = [];
    try {
      for (const bytes of encoded) pointers.push(bytes ? this.copy(bytes) : 0);
      const lengths = encoded.map((bytes) => bytes?.length ?? 0);
      return use(pointers, lengths);
    } finally {
      for (const pointer of pointers) this.c.free(pointer);
    }
  }

  /** @param {number} pointer */
  string(pointer) {
    const rest = new Uint8Array(this.#memory.buffer, pointer >>> 0);
    return decoder.decode(rest.subarray(0, rest.indexOf(0)));
  }

  /** Throw unless the status is RSN_OK. @param {number} status @param {number} [model] */
  check(status, model) {
    if (!status) return;
    const message = this.string(model ? this.c.rsn_error(model) : this.c.rsn_status_text(status));
    throw new ReasonerError(/** @type {ErrorCode} */ (CODES[status]), message);
  }

  /** The handle that a function opens. @param {string} name @param {number[]} rest */
  open(name, ...rest) {
    this.check(this.c[name](this.#out, ...rest, this.c.host_hooks()));
    return new Uint32Array(this.#memory.buffer, this.#out, 1)[0];
  }

  /**
   * The structs that a function lists for a model. Each is `width` pointers.
   * @template T
   * @param {string} name
   * @param {number} model
   * @param {number} width
   * @param {(pointers: Uint32Array, at: number) => T} convert
   */
  list(name, model, width, convert) {
    const start = this.c[name](model, this.#out) >>> 0;
    const [count] = new Uint32Array(this.#memory.buffer, this.#out, 1);
    const pointers = new Uint32Array(this.#memory.buffer, start, count * width);
    return Array.from({ length: count }, (_, i) => convert(pointers, i * width));
  }
}
