/** Finds the face, edge or vertex under the pointer. */

import { Matrix4, type Plane, type Ray, Vector3 } from "three";

import type { Face } from "../work/scene.js";
import type { Placed } from "./nodes.js";

/** Points are in the view's coordinates. */
export type Hit = { placed: Placed; point: Vector3 } & (
  | { kind: "face"; face: Face; triangle: number }
  | { kind: "edge"; points: Vector3[] }
  | { kind: "vertex" }
);

export interface Aim {
  ray: Ray;
  /** How far from the ray a line may be and still be meant. */
  reach: number;
  /** What lies on its negative side is cut away. */
  section?: Plane;
}

/** A line this many reaches behind a face still counts as seen, since a face at a glancing angle falls away steeply. */
const DEPTH_ALLOWANCE = 3;
/** Of lines that miss the ray alike, within this fraction of the reach, the one in front is meant. */
const SAME_AIM = 0.1;

/** Lines of bodies are found only `withEdges`; free curves always are. */
export function pick(drawn: Placed[], aim: Aim, withEdges: boolean): Hit | undefined {
  const { ray, reach } = aim;
  const depthOf = (hit?: Hit): number => (hit ? hit.point.clone().sub(ray.origin).dot(ray.direction) : Infinity);
  const candidates = drawn.flatMap((placed) => {
    const entry = placed.shape.role !== "annotation" && ray.intersectBox(placed.box.clone().expandByScalar(reach), new Vector3());
    return entry ? [{ placed, depth: entry.distanceTo(ray.origin) }] : [];
  });
  candidates.sort((a, b) => a.depth - b.depth);

  let face: Hit | undefined;
  for (const { placed, depth } of candidates) {
    if (depth > depthOf(face)) break;
    face = [...faceHits(placed, aim), ...(face ? [face] : [])].sort((a, b) => depthOf(a) - depthOf(b))[0];
  }

  const maxDepth = depthOf(face) + DEPTH_ALLOWANCE * reach;
  const withLines = candidates.filter(({ placed, depth }) => depth <= maxDepth && (withEdges || placed.shape.role === "curves"));
  const lines = withLines.flatMap(({ placed }) => lineHits(placed, aim, withEdges)).filter((hit) => depthOf(hit) <= maxDepth);
  // A vertex is harder to aim at than the edges that meet there, so it goes first.
  const rank = (hit: Hit): number => ray.distanceToPoint(hit.point) + (hit.kind === "vertex" ? 0 : reach);
  const best = lines.reduce((least, hit) => Math.min(least, rank(hit)), Infinity);
  return lines.filter((hit) => rank(hit) <= best + SAME_AIM * reach).sort((a, b) => depthOf(a) - depthOf(b))[0] ?? face;
}

const localRay = ({ matrix }: Placed, ray: Ray): Ray => ray.clone().applyMatrix4(new Matrix4().copy(matrix).invert());
const isKept = (point: Vector3, { section }: Aim): boolean => !section || section.distanceToPoint(point) >= 0;

function faceHits(placed: Placed, aim: Aim): Hit[] {
  const [{ vertices, triangles, faces }, ray, hits] = [placed.shape, localRay(placed, aim.ray), [] as Hit[]];
  const [a, b, c, crossing] = [new Vector3(), new Vector3(), new Vector3(), new Vector3()];
  const corner = (target: Vector3, index: number): Vector3 => target.fromArray(vertices, 3 * (triangles[index] ?? 0));
  for (const face of faces) {
    for (let triangle = face.start; triangle < face.end; triangle++) {
      if (!ray.intersectTriangle(corner(a, 3 * triangle), corner(b, 3 * triangle + 1), corner(c, 3 * triangle + 2), false, crossing)) continue;
      const point = crossing.clone().applyMatrix4(placed.matrix);
      if (isKept(point, aim)) hits.push({ kind: "face", placed, point, face, triangle });
    }
  }
  return hits;
}

function lineHits(placed: Placed, aim: Aim, withVertices: boolean): Hit[] {
  const [{ lines, segmentCounts }, ray, hits] = [placed.shape, localRay(placed, aim.ray), [] as Hit[]];
  const reach = aim.reach / placed.matrix.getMaxScaleOnAxis();
  const [from, to, nearest] = [new Vector3(), new Vector3(), new Vector3()];
  const end = (index: number): Vector3 => new Vector3().fromArray(lines, 3 * index).applyMatrix4(placed.matrix);
  let first = 0;
  for (const count of segmentCounts) {
    let points: Vector3[] | undefined;
    for (let segment = first; segment < first + count; segment++) {
      if (ray.distanceSqToSegment(from.fromArray(lines, 6 * segment), to.fromArray(lines, 6 * segment + 3), undefined, nearest) > reach ** 2) continue;
      points ??= [end(2 * first), ...Array.from({ length: count }, (_, step) => end(2 * (first + step) + 1))];
      hits.push({ kind: "edge", placed, point: nearest.clone().applyMatrix4(placed.matrix), points });
    }
    // A closed edge starts at a place of no meaning.
    const ends = points && withVertices ? [end(2 * first), end(2 * (first + count) - 1)] : [];
    for (const point of ends.filter((point, index) => !ends[1 - index]?.equals(point))) {
      if (aim.ray.distanceToPoint(point) <= aim.reach) hits.push({ kind: "vertex", placed, point });
    }
    first += count;
  }
  return hits.filter(({ point }) => isKept(point, aim));
}
