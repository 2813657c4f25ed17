/** What was clicked, as geometry that can be measured. All of it is in the view's coordinates. */

import { Matrix3, Triangle, Vector3 } from "three";

import type { Hit } from "../view/picking.js";

/** A point, a segment or a triangle. */
export type Simplex = Vector3[];

export interface Feature {
  hit: Hit;
  /** Such as "Cylindrical face". */
  name: string;
  simplices: Simplex[];
  /** Whether the simplices are the feature itself, and no mesh of it. */
  isExact: boolean;
  plane?: Line;
  /** The axis of a round face or a circle, or a straight edge itself. */
  axis?: Line;
  /** A vertex, or the centre of a circle or a sphere. */
  centre?: Vector3;
  diameter?: number;
  length?: number;
  area?: number;
}

/** A line, or the plane that has it as its normal. */
export interface Line {
  point: Vector3;
  direction: Vector3;
}

/** Points lie on a line or a circle if they miss it by less than this fraction of its size. That allows for single precision. */
const ON_CURVE = 1e-4;

const FACE_NAMES: Record<string, string> = {
  plane: "Planar face",
  cylinder: "Cylindrical face",
  cone: "Conical face",
  sphere: "Spherical face",
  torus: "Toroidal face",
  revolution: "Revolved face",
  extrusion: "Extruded face",
  spline: "Spline face",
  offset: "Offset face",
};

export function featureOf(hit: Hit): Feature {
  if (hit.kind === "vertex") return { hit, name: "Point", simplices: [[hit.point]], isExact: true, centre: hit.point };
  return hit.kind === "edge" ? edgeOf(hit, hit.points) : faceOf(hit);
}

function faceOf(hit: Hit & { kind: "face" }): Feature {
  const [{ shape, matrix }, { surface, patch }] = [hit.placed, hit.face];
  const corner = (index: number): Vector3 => new Vector3().fromArray(shape.vertices, 3 * (shape.triangles[index] ?? 0)).applyMatrix4(matrix);
  const triangle = (index: number): Triangle => new Triangle(corner(3 * index), corner(3 * index + 1), corner(3 * index + 2));
  // A mesh has no faces but its triangles.
  const { start, end } = surface || patch ? hit.face : { start: hit.triangle, end: hit.triangle + 1 };
  const triangles = Array.from({ length: end - start }, (_, index) => triangle(start + index));
  const base = { hit, simplices: triangles.map(({ a, b, c }) => [a, b, c]), area: triangles.reduce((sum, one) => sum + one.getArea(), 0) };
  if (patch) return { ...base, name: "Patch", isExact: false };
  if (!surface) {
    return { ...base, name: "Triangle", isExact: true, plane: { point: hit.point, direction: triangle(start).getNormal(new Vector3()) } };
  }

  const point = surface.origin && new Vector3().fromArray(surface.origin).sub(new Vector3().fromArray(shape.origin)).applyMatrix4(matrix);
  const direction = surface.axis && new Vector3().fromArray(surface.axis).applyMatrix3(new Matrix3().setFromMatrix4(matrix)).normalize();
  const line = point && direction ? { point, direction } : undefined;
  return {
    ...base,
    name: FACE_NAMES[surface.kind] ?? "Face",
    isExact: false,
    ...(surface.kind === "plane" ? { plane: line } : { axis: line }),
    centre: surface.kind === "sphere" ? (point ?? undefined) : undefined,
    diameter: surface.diameter === null ? undefined : surface.diameter * matrix.getMaxScaleOnAxis(),
  };
}

/** The points of an edge lie on its true curve, so a line or a circle through them is exact. */
function edgeOf(hit: Hit, points: Vector3[]): Feature {
  const at = (share: number): Vector3 => points[Math.round(share * (points.length - 1))] ?? hit.point;
  const simplices = points.slice(1).map((to, index): [Vector3, Vector3] => [points[index] ?? to, to]);
  const chords = simplices.map(([from, to]) => from.distanceTo(to));
  const length = chords.reduce((sum, chord) => sum + chord, 0);
  const direction = at(1).clone().sub(at(0)).normalize();
  if (at(0).distanceTo(at(1)) > length / 2 && points.every((point) => point.clone().sub(at(0)).cross(direction).length() <= ON_CURVE * length)) {
    return { hit, name: "Straight edge", simplices, isExact: true, axis: { point: at(0), direction }, length };
  }

  const axis = circleThrough(at(0), at(1 / 3), at(points.length > 3 ? 2 / 3 : 1));
  const radius = axis.point.distanceTo(at(0));
  const isOnCircle = (point: Vector3): boolean =>
    Math.hypot(point.distanceTo(axis.point) - radius, point.clone().sub(axis.point).dot(axis.direction)) <= ON_CURVE * radius;
  // Any three points lie on a circle, so a fourth must bear it out.
  if (points.length < 4 || !points.every(isOnCircle)) return { hit, name: "Curved edge", simplices, isExact: false, length };
  const arc = chords.reduce((sum, chord) => sum + 2 * radius * Math.asin(Math.min(1, chord / (2 * radius))), 0);
  const name = at(0).equals(at(1)) ? "Circle" : "Arc";
  return { hit, name, simplices, isExact: false, axis, centre: axis.point, diameter: 2 * radius, length: arc };
}

/** The centre and the normal. */
function circleThrough(a: Vector3, b: Vector3, c: Vector3): Line {
  const [u, v] = [b.clone().sub(a), c.clone().sub(a)];
  const normal = u.clone().cross(v);
  const towardCentre = v.clone().multiplyScalar(u.lengthSq()).addScaledVector(u, -v.lengthSq()).cross(normal);
  return { point: towardCentre.divideScalar(2 * normal.lengthSq()).add(a), direction: normal.normalize() };
}
