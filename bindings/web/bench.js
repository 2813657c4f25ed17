// Times the package beside occt-import-js, from the bytes of a STEP file to meshes.
//
// Usage: npm run build && npm install --no-save occt-import-js && node bench.js FILE...
//
// Both get a tolerance of a thousandth of the size and the same angle. Each time is the best of two calls.

import fs from "node:fs";

import loadOcct from "occt-import-js";

import { CadconvError, load } from "./dist/index.js";

const [SHARE, DEGREES, REPEATS] = [1e-3, 20, 2];
const [cadconv, occt] = [await load(), await loadOcct()];

function timed(work) {
  const runs = Array.from({ length: REPEATS }, () => {
    const start = performance.now();
    return { triangles: work(), time: performance.now() - start };
  });
  return runs.sort((a, b) => a.time - b.time)[0];
}

const sum = (values) => values.reduce((a, b) => a + b, 0);

function compare(bytes) {
  const [least, most] = cadconv.info(bytes).box;
  const tolerance = SHARE * Math.hypot(...most.map((value, axis) => value - least[axis]));
  const options = { tolerance, angle: DEGREES, strict: true, includeHidden: true };
  const settings = {
    linearDeflectionType: "absolute_value",
    linearDeflection: tolerance,
    angularDeflection: (DEGREES * Math.PI) / 180,
  };
  return [
    timed(() => sum(cadconv.meshes(bytes, options).meshes.map((mesh) => mesh.triangles.length))),
    timed(() => sum((occt.ReadStepFile(bytes, settings).meshes ?? []).map((mesh) => mesh.index.array.length))),
  ];
}

const rows = [];
for (const file of process.argv.slice(2)) {
  try {
    const [ours, theirs] = compare(fs.readFileSync(file));
    if (theirs.triangles > 0) rows.push([ours, theirs]);
    const ratio = theirs.triangles > 0 ? `${(theirs.time / ours.time).toFixed(1)}x` : "left out, since occt-import-js gives nothing:";
    console.log(`${ratio} ${ours.time.toFixed(1)} ms ${file}`);
  } catch (error) {
    if (!(error instanceof CadconvError)) throw error;
    console.log(`left out ${file}: ${error.message}`);
  }
}
const mean = (ratio) => Math.exp(sum(rows.map((row) => Math.log(ratio(...row)))) / rows.length);
const total = sum(rows.map((row) => row[1].time)) / sum(rows.map((row) => row[0].time));
console.log(`${rows.length} files: ${mean((ours, theirs) => theirs.time / ours.time).toFixed(1)}x as fast as a geometric mean, ${total.toFixed(1)}x in total`);
console.log(`${mean((ours, theirs) => ours.triangles / theirs.triangles).toFixed(2)}x the triangles`);
