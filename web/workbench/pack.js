// The second half of `build.py`: runs the staged Python under Node, and writes the site.
// usage: node pack.js STAGE OUT, where STAGE has `root/` and `plan.json`

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, relative, sep } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { addFile, startPython } from "./src/python.js";

const HERE = import.meta.dirname,
  PIECE = 2 << 20;
// What a visit may never need is fetched when Python opens it.
const LAZY =
  /^\/(ontologies|data\/.*\.\w+$|cache\/(?!index)|app\/(brickschema\/ontologies|spellchecker\/resources))/;
const [stage, out] = process.argv.slice(2);
const { folders, samples, models, allEditions } = JSON.parse(
  readFileSync(join(stage, "plan.json"), "utf8"),
);
const fromPackage = (path) => readFileSync(join(HERE, "node_modules", path));
const oxigraph = fromPackage("oxigraph/web_bg.wasm");

// A download is named by its content, so a browser's cache never mixes two builds.
function emit(label, bytes) {
  const name = `${label}-${createHash("sha256").update(bytes).digest("hex").slice(0, 12)}.bin`;
  const packed = gzipSync(bytes, { level: label === "piece" ? 6 : 9 });
  writeFileSync(join(out, "assets", name), packed);
  return { name, size: packed.length };
}

async function preparedPython() {
  const python = await startPython({}, Promise.resolve(oxigraph)),
    root = join(stage, "root"),
    numbers = new Map();
  for (const entry of readdirSync(root, { recursive: true, withFileTypes: true }).filter((each) =>
    each.isFile(),
  )) {
    const file = join(entry.parentPath, entry.name),
      path = `/${relative(root, file).replaceAll(sep, "/")}`;
    const bytes = new Uint8Array(readFileSync(file));
    numbers.set(path, numbers.size);
    addFile(python.FS, { path, size: bytes.length, number: numbers.get(path) }, bytes);
  }
  python.runPython("import importlib; importlib.invalidate_caches()");
  // The hash of the code is part of each cache key, so the code must be in its last form first.
  python.runPython(`import compileall, pathlib
assert compileall.compile_dir("/app", quiet=1, legacy=True)
for source in list(pathlib.Path("/app").rglob("*.py")):
    # An ontology records a hash of these two sources.
    if source.stem not in ("souffle_build", "souffle_program"): source.unlink()
importlib.invalidate_caches()`);
  const prepare = python.pyimport("prepare");
  prepare.run_models(
    python.toPy(folders),
    python.toPy(
      [...samples, ...models]
        .filter(({ role }) => role === "model")
        .map(({ name, text }) => [name, text]),
    ),
  );
  const library = prepare.standard_library().toJs();
  if (allEditions) prepare.compile_standards(python.toPy(folders));
  return { FS: python.FS, library, numbers };
}

function* pathsIn(FS, folder) {
  for (const name of FS.analyzePath(folder).exists
    ? FS.readdir(folder)
        .filter((each) => each[0] !== ".")
        .sort()
    : []) {
    const path = `${folder}/${name}`;
    if (FS.isDir(FS.stat(path).mode)) yield* pathsIn(FS, path);
    else yield path;
  }
}

// Python's files: those that every visit needs in one download, and the others each in pieces.
function emitFiles(FS, numbers) {
  const files = [],
    eager = [];
  let start = 0;
  for (const path of ["/app", "/ontologies", "/data", "/cache"].flatMap((folder) => [
    ...pathsIn(FS, folder),
  ])) {
    const bytes = FS.readFile(path),
      size = bytes.length;
    const file = { path, size, number: numbers.get(path) ?? numbers.size + files.length };
    if (LAZY.test(path) && size > 4096) {
      const pieces = Array.from({ length: Math.ceil(size / PIECE) }, (_, i) =>
        bytes.subarray(i * PIECE, (i + 1) * PIECE),
      );
      files.push({ ...file, pieces: pieces.map((piece) => emit("piece", piece).name) });
    } else {
      files.push({ ...file, start });
      eager.push(bytes);
      start += size;
    }
  }
  return { files, packed: emit("files", Buffer.concat(eager)) };
}

// Gives the names of the files that were written, and of the packages that went into them.
async function bundle(entries, site) {
  const { metafile } = await build({
    absWorkingDir: HERE,
    entryPoints: entries,
    outdir: join(out, "assets"),
    entryNames: "[name]-[hash]",
    metafile: true,
    bundle: true,
    minify: true,
    format: "esm",
    external: ["node:*", "ws"],
    define: { SITE: JSON.stringify(site) },
  });
  const packages = Object.keys(metafile.inputs).map(
    (path) => path.match(/node_modules\/((?:@[^/]+\/)?[^/]+)/)?.[1],
  );
  return {
    names: Object.keys(metafile.outputs).map((path) => basename(path)),
    packages: packages.filter(Boolean),
  };
}

function licenceOf(name) {
  const { version, license } = JSON.parse(fromPackage(`${name}/package.json`).toString());
  const file = ["LICENSE", "LICENCE", "LICENSE.md"].find((each) =>
    existsSync(join(HERE, "node_modules", name, each)),
  );
  return `${name} ${version} (${license})\n\n${file ? fromPackage(`${name}/${file}`) : ""}`;
}

mkdirSync(join(out, "assets"), { recursive: true });
const { FS, library, numbers } = await preparedPython();
const { files, packed } = emitFiles(FS, numbers);
const downloads = {
  interpreter: emit("python", fromPackage("pyodide/pyodide.asm.wasm")),
  library: emit("library", library),
  oxigraph: emit("oxigraph", oxigraph),
  files: packed,
};
const lockFileContents = {
  info: JSON.parse(fromPackage("pyodide/pyodide-lock.json").toString()).info,
  packages: {},
};
const worker = await bundle(["src/worker.js"], { downloads, files, folders, lockFileContents });
const page = await bundle(["src/main.js", "src/workbench.css"], {
  worker: worker.names[0],
  samples,
});
const named = (extension) => `assets/${page.names.find((name) => name.endsWith(extension))}`;
const template = readFileSync(join(HERE, "src/index.html"), "utf8");
writeFileSync(
  join(out, "index.html"),
  template.replace("main.js", named(".js")).replace("workbench.css", named(".css")),
);
const licences = [...new Set([...worker.packages, ...page.packages])].sort().map(licenceOf);
writeFileSync(
  join(out, "licences.txt"),
  [readFileSync(join(stage, "licences.txt"), "utf8"), ...licences].join(`\n${"-".repeat(79)}\n`),
);
