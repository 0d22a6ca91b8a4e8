// Starting reasoner's Python: in the page's worker, and under Node when the site is built.

import { loadPyodide } from "pyodide";
import { startLibraries } from "./libraries.js";

export const WORK = "/work";
// Python keeps each ontology's hash and header under its file's size, times and inode. If those are
// the same in the page as they were in the build, a search for an ontology reads no file.
const FILE_TIME = Date.UTC(2020, 0),
  FIRST_INODE = 1e6;

// `options` tell Pyodide where its own files are.
export async function startPython(options, oxigraphBytes) {
  const env = {
    HOME: WORK,
    PYTHONPATH: "/app",
    PYTHONDONTWRITEBYTECODE: "1",
    REASONER_CACHE: "/cache",
    REASONER_DATA: "/data",
  };
  const [python, libraries] = await Promise.all([
    loadPyodide({ ...options, env }),
    oxigraphBytes.then(startLibraries),
  ]);
  python.registerJsModule("libraries", libraries);
  return python;
}

// Adds a file. `content` is its bytes, or a function that fetches them when it is first opened.
export function addFile(FS, { path, size, number }, content) {
  FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
  FS.writeFile(path, typeof content === "function" ? "" : content, { canOwn: true });
  const { node } = FS.lookupPath(path),
    operations = node.stream_ops;
  Object.assign(node, {
    mtime: FILE_TIME,
    ctime: FILE_TIME,
    id: FIRST_INODE + number,
    usedBytes: size,
  });
  if (typeof content !== "function") return;
  node.stream_ops = {
    ...operations,
    open() {
      node.contents = content();
      node.stream_ops = operations;
    },
  };
}
