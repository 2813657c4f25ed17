// Loads a glTF file with three.js, and prints its draw calls, its triangles and its volume in cubic millimetres.
// The status is 1 if the normals disagree with the triangles.
const { readFileSync } = require("node:fs");
const { pathToFileURL } = require("node:url");

const load = (path) => import(pathToFileURL(`${process.env.NODE_PATH}/three/${path}`));

async function main() {
  const { Triangle, Vector3 } = await load("build/three.module.js");
  const { GLTFLoader } = await load("examples/jsm/loaders/GLTFLoader.js");
  const { MeshoptDecoder } = await load("examples/jsm/libs/meshopt_decoder.module.js");
  const bytes = new Uint8Array(readFileSync(process.argv[2])).buffer;
  const { scene } = await new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).parseAsync(bytes, "");
  scene.updateMatrixWorld();
  let [calls, triangles, volume, agreement, area] = [0, 0, 0, 0, 0];
  scene.traverse(({ isMesh, geometry, matrixWorld }) => {
    if (!isMesh) return;
    const { index, attributes } = geometry;
    calls += 1;
    for (let first = 0; first < index.count; first += 3) {
      const corners = [0, 1, 2].map((corner) => index.getX(first + corner));
      const facet = new Triangle().setFromAttributeAndIndices(attributes.position, ...corners);
      const normal = new Vector3().fromBufferAttribute(attributes.normal, corners[0]);
      agreement += facet.getNormal(new Vector3()).dot(normal) * facet.getArea();
      area += facet.getArea();
      const [a, b, c] = [facet.a, facet.b, facet.c].map((point) => point.applyMatrix4(matrixWorld));
      volume += (a.dot(b.cross(c)) / 6) * 1e9;
      triangles += 1;
    }
  });
  console.log(calls, triangles, volume);
  process.exitCode = agreement > 0.98 * area ? 0 : 1;
}

main();
