/** Finds the lines that stand for edges on a body that is only a mesh. */

import { BufferAttribute, BufferGeometry, EdgesGeometry } from "three";

/** Triangles that meet at more than this many degrees show an edge. Exporters tessellate curves more finely. */
const CREASE_ANGLE = 35;
/** A larger mesh is most likely a scan, which has no edges to show and would take seconds to search. */
const MAX_TRIANGLES = 300_000;

/** Both ends of each crease and each free edge. */
export function creasesOf(vertices: Float64Array, triangles: Uint32Array): Float64Array {
  if (triangles.length > 3 * MAX_TRIANGLES) return new Float64Array();
  // The result has single precision, so it is found near the origin.
  const offset = (index: number): number => vertices[index % 3] ?? 0;
  const positions = new BufferAttribute(Float32Array.from(vertices, (value, index) => value - offset(index)), 3);
  const mesh = new BufferGeometry().setAttribute("position", positions).setIndex(new BufferAttribute(triangles, 1));
  const ends = new EdgesGeometry(mesh, CREASE_ANGLE).getAttribute("position").array;
  return Float64Array.from(ends, (value, index) => value + offset(index));
}
