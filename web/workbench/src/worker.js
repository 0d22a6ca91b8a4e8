// The worker: it loads Python, and answers the page's requests one at a time.
//
// It posts `{ progress }` while it works, and then the answer as a text of JSON. After `{ crash }`
// it cannot be trusted, and the page starts another.

import { gunzipSync } from "fflate";
import createPyodideModule from "pyodide/pyodide.asm.mjs";
import { addFile, startPython } from "./python.js";

// The build writes these in: each download with its size, and each of Python's files.
const { downloads, files, folders, lockFileContents } = SITE;
const INPUT_OUTPUT_ERROR = 29;
const addressOf = (name) => new URL(name, location.href).href;
const tell = (doing, done, total) => postMessage({ progress: { doing, done, total } });
const loadError = (name, cause) => new Error(`${name} could not be loaded (${cause}).`);

// The build compresses every download, so the server need not. One may have undone that.
const unpacked = (bytes) => (bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes);

let received = 0;
async function download({ name }) {
  const total = Object.values(downloads).reduce((sum, { size }) => sum + size, 0);
  try {
    const response = await fetch(addressOf(name));
    if (!response.ok) throw new Error(`status ${response.status}`);
    const counter = new TransformStream({
      transform(piece, next) {
        received += piece.length;
        tell(received < total ? "downloading the engine" : "starting the engine", received, total);
        next.enqueue(piece);
      },
    });
    const blob = await new Response(response.body.pipeThrough(counter)).blob();
    const [first] = new Uint8Array(await blob.slice(0, 1).arrayBuffer());
    const stream =
      first === 0x1f ? blob.stream().pipeThrough(new DecompressionStream("gzip")) : blob.stream();
    return new Uint8Array(await new Response(stream).arrayBuffer());
  } catch (error) {
    throw loadError(name, error.message);
  }
}

// Python waits for a file that it opens, so this blocks. The file comes in pieces, to show progress.
function downloadNow({ path, size, pieces }) {
  const bytes = new Uint8Array(size),
    doing = `downloading ${path.includes("spellchecker") ? "the word list" : "the ontology"}`;
  let filled = 0;
  for (const name of pieces) {
    tell(doing, filled, size);
    const request = new XMLHttpRequest();
    try {
      request.open("GET", addressOf(name), false);
      request.responseType = "arraybuffer";
      request.send();
      if (request.status !== 200) throw new Error(`status ${request.status}`);
      const piece = unpacked(new Uint8Array(request.response));
      bytes.set(piece, filled);
      filled += piece.length;
    } catch (error) {
      throw loadError(name, request.status ? error.message : "no connection");
    }
  }
  if (filled !== size) throw loadError(pieces[0], "it is damaged");
  tell("loading the ontology");
  return bytes;
}

// Pyodide fetches its two large files itself, and waits for ever if one fails. So they are
// downloaded first, and its requests are answered from memory.
async function startFrom(interpreter, library, oxigraph) {
  const plainFetch = globalThis.fetch;
  globalThis.fetch = async (address) =>
    String(address).endsWith(".wasm")
      ? new Response(interpreter, { headers: { "Content-Type": "application/wasm" } })
      : new Response(library);
  try {
    return await startPython(
      { indexURL: addressOf("."), lockFileContents, createPyodideModule },
      Promise.resolve(oxigraph),
    );
  } finally {
    globalThis.fetch = plainFetch;
  }
}

async function start() {
  const [interpreter, library, oxigraph, packed] = await Promise.all(
    [downloads.interpreter, downloads.library, downloads.oxigraph, downloads.files].map(download),
  );
  tell("starting the engine");
  const python = await startFrom(interpreter, library, oxigraph);
  // Python takes a file that cannot be read for a missing import, and would give a verdict without it.
  const fetchOrCrash = (file) => () => {
    try {
      return downloadNow(file);
    } catch (error) {
      postMessage({ crash: error.message });
      throw new python.FS.ErrnoError(INPUT_OUTPUT_ERROR);
    }
  };
  for (const file of files)
    addFile(
      python.FS,
      file,
      file.pieces ? fetchOrCrash(file) : packed.subarray(file.start, file.start + file.size),
    );
  python.runPython("import importlib; importlib.invalidate_caches()");
  return python
    .pyimport("reasoner.interfaces.workbench.session")
    .WorkbenchSession(python.toPy(folders), (doing) => tell(doing));
}

const session = start();
session.catch(() => {});
globalThis.onmessage = async ({ data }) => {
  try {
    postMessage({ answer: (await session).answer(data) });
  } catch (error) {
    console.error(error);
    const isMemory = /MemoryError|out of memory|allocation/i.test(error.message);
    postMessage({
      crash: isMemory
        ? "The browser ran out of memory."
        : String(error.message).trim().split("\n").at(-1),
    });
  }
};
