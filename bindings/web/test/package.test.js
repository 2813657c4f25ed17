// The package as users get it: packed, and installed outside the checkout.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

const web = path.dirname(import.meta.dirname);
const file = (name) => fs.readFileSync(path.join(web, "../..", name));
const near = (value, exact, share = 1e-6) => assert.ok(Math.abs(value / exact - 1) < share, `${value} is not ${exact}`);

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "cadconv-"));
after(() => fs.rmSync(folder, { recursive: true }));
const run = (program, ...words) => execFileSync(program, words, { cwd: folder, encoding: "utf8" });
const npm = (...words) => run(process.execPath, process.env.npm_execpath, ...words);
const [packed] = JSON.parse(npm("pack", "--json", "--ignore-scripts", web));
fs.writeFileSync(path.join(folder, "package.json"), '{ "type": "module" }');
fs.writeFileSync(path.join(folder, "user.js"), 'export * from "cadconv";');
npm("install", "--offline", packed.filename);
const { load, CadconvError } = await import(pathToFileURL(path.join(folder, "user.js")));
const cadconv = await load();

test("the package is under 2.5 MB", () => assert.ok(packed.size < 2.5e6, `${packed.size} bytes`));

test("the README's example has sound types, and runs", () => {
  const [, code] = fs.readFileSync(path.join(web, "README.md"), "utf8").match(/```ts(.*?)```/s);
  fs.writeFileSync(path.join(folder, "example.ts"), code);
  fs.writeFileSync(path.join(folder, "bracket.step"), file("samples/bracket.step"));
  const types = ["--types", "node", "--typeRoots", path.join(web, "node_modules/@types")];
  run(process.execPath, path.join(web, "node_modules/typescript/bin/tsc"), "--strict", "--module", "nodenext", ...types, "example.ts");
  run(process.execPath, "example.js");
  assert.equal(fs.readFileSync(path.join(folder, "bracket.glb"), "latin1").slice(0, 4), "glTF");
});

test("every readable format keeps the washer's volume", () => {
  for (const format of ["step", "iges", "obj", "stl", "3mf", "glb"]) {
    const { bytes, report } = cadconv.convert(file("samples/washer.igs"), format, { tolerance: 1e-3 });
    assert.ok(report.complete);
    near(cadconv.info(bytes).volume, 150 * Math.PI, 1e-3);
    assert.ok(cadconv.diff(file("samples/washer.igs"), bytes).same);
  }
  assert.ok(cadconv.roundtrip(file("samples/bracket.step")).same);
});

test("a diff lists the changes, and draws them", () => {
  const [first, second] = [5, 6].map((size) => file(`tests/cases/compare/plate-hole-${size}.step`));
  const { same, changes, picture } = cadconv.diff(first, second, { picture: "png", size: [200, 100] });
  assert.ok(same && !cadconv.diff(first, second, { strict: true }).same);
  assert.deepEqual(
    changes.map((change) => change.message),
    ["hole of diameter 5 is now 6"],
  );
  assert.equal(new TextDecoder().decode(picture.subarray(1, 4)), "PNG");
});

test("meshes and patches are typed arrays", () => {
  const stages = [];
  const options = { tolerance: 1e-3, onProgress: (stage) => stages.push(stage) };
  const { meshes, tree } = cadconv.meshes(file("samples/drilled-cube.step"), options);
  const [{ vertices, triangles, faces, part }] = meshes;
  let volume = 0;
  for (let i = 0; i < triangles.length; i += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => vertices.subarray(3 * triangles[i + k]));
    volume += ((a[2] + b[2] + c[2]) * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))) / 6;
  }
  near(volume, 8000 - 500 * Math.PI, 1e-4);
  assert.deepEqual([faces.length, tree.parts[part].bodies[0].faces.length, stages[0]], [7, 7, "reading"]);
  for (const { degrees, points } of cadconv.patches(file("samples/washer.igs")).faces.flatMap((face) => face.patches)) {
    assert.equal(points.length, 4 * (degrees[0] + 1) * (degrees[1] + 1));
  }
});

test("NURBS patches have their knots and neighbours", () => {
  const { patches } = cadconv.nurbsPatches(file("samples/drilled-cube.step"));
  assert.ok(patches.length >= 7);
  patches.forEach(({ degrees, knots, points, neighbours }, number) => {
    assert.equal(points.length, 4 * (knots[0].length - degrees[0] - 1) * (knots[1].length - degrees[1] - 1));
    for (const { patch, side } of neighbours) assert.equal(patches[patch].neighbours[side].patch, number);
  });
});

test("an OBJ comes with its colours, and reads them back", () => {
  const [obj, mtl] = cadconv.convert({ name: "a/b.step", bytes: file("samples/bracket.step") }, "obj").files;
  assert.deepEqual([obj.name, mtl.name], ["b.obj", "b.mtl"]);
  const { meshes } = cadconv.meshes({ ...obj, beside: { [mtl.name]: mtl.bytes } });
  assert.ok(new Set(meshes[0].faces.map((face) => String(face.colour))).size > 1);
});

test("a zip archive is read with its buffers, and its models are listed", () => {
  const archive = file("tests/cases/scenes/zipped-gltf.zip");
  assert.deepEqual([cadconv.models(archive), cadconv.models(file("samples/wedge.stl"))], [["scene.gltf"], []]);
  const { volume, notes } = cadconv.info(archive, { model: "scene.gltf" });
  near(volume, 1000);
  assert.deepEqual(notes, []);
  assert.match(cadconv.info(archive, { splitBodies: true }).notes[0].message, /^splitBodies does nothing/);
});

test("errors have kinds, and the next call works", async () => {
  const [small, bowl] = [await load({ maxMemory: 12e6 }), file("samples/fruit-bowl.step")];
  const fails = (call, kind, message) =>
    assert.throws(call, (error) => error instanceof CadconvError && error.kind === kind && message.test(error.message));
  fails(() => small.info(new TextEncoder().encode("%PDF-1.7")), "malformed", /PDF/);
  fails(() => small.info("bracket.step"), "usage", /bytes/);
  fails(() => small.info(bowl, { tolerence: 1 }), "usage", /tolerence/);
  fails(() => small.info(bowl, { tolerance: NaN }), "usage", /NaN/);
  fails(() => small.convert(bowl, "stl", { maxTriangles: 100 }), "over_limit", /maxTriangles/);
  fails(() => small.convert(bowl, "stl", { tolerance: 1e-4 }), "memory", /memory/);
  near(small.info(file("samples/wedge.stl")).volume, 1200);
});

test("files are merged, weighed, cut and compressed", () => {
  const inputs = ["drilled-cube.step", "washer.igs"].map((name) => ({ name, bytes: file(`samples/${name}`) }));
  const kit = cadconv.merge(inputs, "kit.step", { scale: 2, rotate: ["x:90"], translate: [1, 0, 0] }).bytes;
  assert.deepEqual(cadconv.meshes(kit).meshes.map((mesh) => mesh.path), ["kit/drilled-cube", "kit/washer"]);
  const { inertia } = cadconv.info(kit, { only: "kit/drilled-cube", density: 1e9 });
  near(inertia[1][1], 32 * ((8000 * 800) / 12 - 500 * Math.PI * 12.5));
  assert.match(new TextDecoder().decode(cadconv.convert(inputs[1], "svg").bytes), /<circle/);
  const { bytes, report } = cadconv.convert(kit, "glb", { compress: true, triangleBudget: 200 });
  assert.ok(report.triangles <= 200 && cadconv.info(bytes).closed);
});
