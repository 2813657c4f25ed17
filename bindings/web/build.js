// Builds the package into dist/, and the page into site/index.html, which is one file with all that it needs.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";

import { buildSync } from "esbuild";

const TARGET = "wasm32-unknown-unknown";
// wasm-opt's own -Os takes minutes, and its inlining makes the module compress worse. The lowest memory is the far end of
// Rust's stack, so no pointer leads there.
const SHRINKING_PASSES = ["--optimize-level=2", "--shrink-level=2", "--low-memory-unused", "--optimize-added-constants-propagate", "--duplicate-function-elimination", "--vacuum", "--simplify-locals", "--coalesce-locals", "--reorder-locals", "--remove-unused-brs", "--merge-blocks", "--optimize-instructions", "--code-folding", "--rse", "--vacuum"];
// Those leave dead code and needless blocks behind, without which some of them gain again.
const SECOND_PASSES = ["--dce", "--remove-unused-names", "--precompute", "--remove-unused-brs", "--merge-blocks", "--vacuum", "--duplicate-function-elimination", "--remove-unused-module-elements", "--optimize-instructions", "--code-folding", "--coalesce-locals", "--reorder-locals", "--vacuum"];
// LLVM inlines closures and functions marked `inline` eagerly even when it optimises for size.
const COMPILER_FLAGS = ["-C", "llvm-args=-inlinehint-threshold=150"];
const SAMPLES = ["bracket.step", "fruit-bowl.step", "mirrored-cones.igs", "washer.igs", "wedge.stl"];

process.chdir(import.meta.dirname);
const root = path.resolve("../..");
// `npm pack` prints its result to the standard output, so tools write to the other.
const run = (program, ...words) => execFileSync(program, words, { stdio: ["ignore", 2, 2] });

function takeVersionFromCargo() {
  const { packages } = JSON.parse(execFileSync("cargo", ["metadata", "--no-deps", "--format-version=1"], { encoding: "utf8" }));
  const { version } = packages.find(({ name }) => name === "cadconv");
  if (JSON.parse(fs.readFileSync("package.json", "utf8")).version !== version) run("npm", "version", "--no-git-tag-version", version);
}

function buildModule() {
  const libraries = execFileSync("rustc", ["--print", "target-libdir", "--target", TARGET], { encoding: "utf8" });
  if (!fs.existsSync(libraries.trim())) run("rustup", "target", "add", TARGET);
  const folder = path.join(root, "target", "web");
  const flags = `--config=target.${TARGET}.rustflags=${JSON.stringify(COMPILER_FLAGS)}`;
  run("cargo", "build", "--locked", flags, "--profile=web", "--package=cadconv-wasm", `--target=${TARGET}`, `--target-dir=${folder}`);
  // Functions with like names have like code, which compresses a tenth better side by side.
  const passes = [...SHRINKING_PASSES, ...SECOND_PASSES, "--reorder-functions-by-name", "--strip-debug", "--strip-producers"];
  const built = path.join(folder, TARGET, "web", "cadconv_wasm.wasm");
  run(process.execPath, "node_modules/binaryen/bin/wasm-opt", ...passes, built, "-o", "dist/cadconv.wasm");
}

function bundle(entry, constants = {}) {
  const define = Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)]));
  return buildSync({ entryPoints: [entry], bundle: true, minify: true, write: false, define }).outputFiles[0].text;
}

function buildPage() {
  const base64 = (file) => fs.readFileSync(file).toString("base64");
  const hash = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const script = bundle("page/main.ts", {
    WORKER_SOURCE: bundle("page/work/worker.ts"),
    MODULE_BASE64: base64("dist/cadconv.wasm"),
    SAMPLES_BASE64: Object.fromEntries(SAMPLES.map((name) => [name, base64(path.join(root, "samples", name))])),
  });
  const style = bundle("page/style.css");
  // The browser itself then refuses every request.
  const policy = `default-src 'none'; script-src ${hash(script)} 'wasm-unsafe-eval'; style-src ${hash(style)}; worker-src blob:; img-src data:; form-action 'none'`;
  const parts = { policy, style, script };
  const html = fs.readFileSync("page/index.html", "utf8");
  fs.writeFileSync("site/index.html", html.replace(/\{\{(\w+)\}\}/g, (_, name) => parts[name]));
}

for (const folder of ["dist", "site"]) {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder);
}
takeVersionFromCargo();
buildModule();
run(process.execPath, "node_modules/typescript/bin/tsc", "--project", "tsconfig.package.json");
for (const name of ["LICENSE-MIT", "LICENSE-APACHE"]) fs.copyFileSync(path.join(root, name), path.join("dist", name));
buildPage();
