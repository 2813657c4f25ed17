/** Distances and angles between two features. */

import { Line3, MathUtils, Ray, Sphere, Triangle, Vector3 } from "three";

import type { Feature, Line, Simplex } from "./features.js";

export type Span = [Vector3, Vector3];

export interface Relation {
  /** In degrees, from 0 to 90. */
  angle?: number;
  /** Between their planes, axes or centres, with what it is called. */
  offset?: { name: string; span: Span };
  /** Between their nearest points. It is missing if they have too many triangles to search. */
  nearest?: Span;
}

/** Directions are parallel under this angle in radians, which is above the noise of single precision. */
const PARALLEL = 1e-4;
/** Searching more pairs of triangles than this would hold up the page for seconds. */
const MAX_PAIRS = 1e8;

const lengthOf = ([from, to]: Span): number => from.distanceTo(to);
const ontoPlane = (point: Vector3, plane: Line): Vector3 => point.clone().sub(plane.point).projectOnPlane(plane.direction).add(plane.point);
const ontoAxis = (point: Vector3, axis: Line): Vector3 => point.clone().sub(axis.point).projectOnVector(axis.direction).add(axis.point);

export function relationOf(first: Feature, second: Feature): Relation {
  const [one, other] = [first.plane ?? first.axis, second.plane ?? second.axis];
  let angle: number | undefined;
  if (one && other) {
    const between = Math.atan2(one.direction.clone().cross(other.direction).length(), Math.abs(one.direction.dot(other.direction)));
    angle = !first.plane === !second.plane ? between : Math.PI / 2 - between;
  }
  const isParallel = angle !== undefined && angle < PARALLEL;
  return {
    angle: angle === undefined ? undefined : isParallel ? 0 : MathUtils.radToDeg(angle),
    offset: offsetOf(first, second, isParallel) ?? offsetOf(second, first, isParallel),
    nearest: nearestPoints(first.simplices, second.simplices),
  };
}

/** From the centre, axis or plane of `from` to that of `to`, where that distance has a meaning. */
function offsetOf(from: Feature, to: Feature, isParallel: boolean): Relation["offset"] {
  const noun = (feature: Feature): string => (feature.hit.kind === "vertex" ? "point" : "centre");
  const line = (feature: Feature): string => (feature.name === "Straight edge" ? "line" : "axis");
  const named = (start: string, end: string, span: Span): Relation["offset"] => ({ name: `${start} to ${end}`, span });
  if (from.centre && to.centre) return named(noun(from), noun(to), [from.centre, to.centre]);
  if (from.centre && to.plane) return named(noun(from), "plane", [from.centre, ontoPlane(from.centre, to.plane)]);
  if (from.centre && to.axis) return named(noun(from), line(to), [from.centre, ontoAxis(from.centre, to.axis)]);
  if (!isParallel || to.centre) return undefined;
  const start = from.axis ? ontoAxis(from.hit.point, from.axis) : from.hit.point;
  if (to.plane) return named(from.axis ? line(from) : "plane", "plane", [start, ontoPlane(start, to.plane)]);
  return from.axis && to.axis && named(line(from), line(to), [start, ontoAxis(start, to.axis)]);
}

function nearestPoints(first: Simplex[], second: Simplex[]): Span | undefined {
  if (first.length * second.length > MAX_PAIRS) return undefined;
  const bounded = (points: Simplex): [Simplex, Sphere] => [points, new Sphere().setFromPoints(points)];
  const others = second.map(bounded);
  let [best, least] = [undefined as Span | undefined, Infinity];
  for (const [one, bound] of first.map(bounded)) {
    for (const [other, { center, radius }] of others) {
      if (bound.center.distanceToSquared(center) >= (least + bound.radius + radius) ** 2) continue;
      for (const span of [...candidates(one, other), ...candidates(other, one)]) {
        if (lengthOf(span) < least) [best, least] = [span, lengthOf(span)];
      }
    }
  }
  return best;
}

/** The nearest points of two simplices are on two of their sides, or at a corner of one, or where a side pierces the other. */
function candidates(one: Simplex, other: Simplex): Span[] {
  const sides = (points: Simplex): Line3[] => points.map((point, index) => new Line3(point, points[(index + 1) % points.length]));
  const spans = sides(one).flatMap((side) =>
    sides(other).map((far) => {
      const span: Span = [new Vector3(), new Vector3()];
      side.distanceSqToLine3(far, ...span);
      return span;
    }),
  );
  const [a, b, c] = other;
  if (!a || !b || !c) return spans;
  for (const { start, end } of sides(one)) {
    spans.push([start, new Triangle(a, b, c).closestPointToPoint(start, new Vector3())]);
    const crossing = new Ray(start).lookAt(end).intersectTriangle(a, b, c, false, new Vector3());
    if (crossing && crossing.distanceTo(start) <= end.distanceTo(start)) spans.push([crossing, crossing]);
  }
  return spans;
}
