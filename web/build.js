// Builds dist/reasoner.wasm from ../runtime. CLANG names the compiler, and WASI_SYSROOT the folder
// of wasi-libc if the compiler does not find that by itself.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
mkdirSync("dist", { recursive: true });
copyFileSync("../LICENSE", "dist/LICENSE");

const header = readFileSync("../runtime/include/reasoner.h", "utf8");
const functions = Array.from(header.matchAll(/^\w.*\b(rsn_\w+)\(/gm), (match) => match[1]);
const { CLANG = "clang", WASI_SYSROOT } = process.env;
const { status, error } = spawnSync(
  CLANG,
  [
    ...["--target=wasm32-wasi", "-mexec-model=reactor", "-mbulk-memory", "-mnontrapping-fptoint"],
    ...(WASI_SYSROOT ? [`--sysroot=${WASI_SYSROOT}`] : []),
    ...["-std=c11", "-O2", "-fno-unroll-loops", "-DNDEBUG"],
    ...["-Wall", "-Wextra", "-Wconversion", "-I../runtime/include"],
    // With the stack first, an overflow is a trap and not damage to the heap.
    "-Wl,--strip-all,--stack-first,-z,stack-size=262144",
    ...[...functions, "malloc", "free", "host_hooks"].map((name) => `-Wl,--export=${name}`),
    ...["../runtime/reasoner.c", "src/host.c", "-o", "dist/reasoner.wasm"],
  ],
  { stdio: "inherit" },
);
if (status !== 0) {
  console.error(`${error?.message ?? `${CLANG} has failed`}. On Debian the build takes:`);
  console.error("apt-get install clang lld wasi-libc libclang-rt-dev-wasm32");
  process.exit(1);
}
