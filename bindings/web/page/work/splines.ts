/** Samples NURBS curves and patches evenly, which is accurate enough to look at. */

import { Vector3, Vector4 } from "three";
import { calcBasisFunctionDerivatives, findSpan } from "three/addons/curves/NURBSUtils.js";

import type { Curve } from "../../src/index.js";

/** The control points are (wx, wy, wz, w), and run with v fastest. */
export interface Spline {
  degrees: number[];
  knots: number[][];
  points: Float64Array;
}

/** The basis functions that are not 0 at one parameter, from that of the control point `first` on. */
interface Basis {
  first: number;
  values: number[];
  slopes: number[];
}

/** A curved spline gets about this many chords in each direction, and at least `MIN_CHORDS_PER_SPAN` in a span. */
const PATCH_CHORDS = 10;
const CURVE_CHORDS = 96;
const MIN_CHORDS_PER_SPAN = 3;

export const bezierKnots = (degree: number): number[] => Array.from({ length: 2 * degree + 2 }, (_, index) => Number(index > degree));

function bases(degree: number, knots: number[], chords: number): Basis[] {
  const breaks = [...new Set(knots)];
  const steps = degree === 1 ? 1 : Math.max(MIN_CHORDS_PER_SPAN, Math.ceil(chords / (breaks.length - 1)));
  const parameters = breaks.flatMap((from, index) => {
    const to = breaks[index + 1];
    return to === undefined ? [from] : Array.from({ length: steps }, (_, step) => from + ((to - from) * step) / steps);
  });
  return parameters.map((parameter) => {
    const span = findSpan(degree, parameter, knots);
    const [values = [], slopes = []] = calcBasisFunctionDerivatives(span, parameter, degree, 1, knots);
    return { first: span - degree, values, slopes };
  });
}

function combined(points: Vector4[], first: number, weights: number[]): Vector4 {
  const sum = new Vector4(0, 0, 0, 0);
  weights.forEach((weight, index) => sum.addScaledVector(points[first + index] ?? sum, weight));
  return sum;
}

const controlPoints = (numbers: Float64Array): Vector4[] =>
  Array.from({ length: numbers.length / 4 }, (_, index) => new Vector4().fromArray(numbers, 4 * index));
const projected = ({ x, y, z, w }: Vector4): Vector3 => new Vector3(x / w, y / w, z / w);

export function polylineOf({ degree, knots, points }: Curve): number[][] {
  const controls = controlPoints(points);
  return bases(degree, knots, CURVE_CHORDS).map(({ first, values }) => projected(combined(controls, first, values)).toArray());
}

/** A row of points along v for each of some values of u. */
export function gridOf({ degrees, knots, points }: Spline): { point: number[]; normal: number[] }[][] {
  const [alongU = [], alongV = []] = degrees.map((degree, axis) => bases(degree, knots[axis] ?? [], PATCH_CHORDS));
  const [controls, count] = [controlPoints(points), (knots[1]?.length ?? 0) - (degrees[1] ?? 0) - 1];
  const columns = Array.from({ length: count }, (_, j) => controls.filter((_, index) => index % count === j));
  return alongU.map((u) => {
    const [curve = [], derivative = []] = [u.values, u.slopes].map((weights) => columns.map((column) => combined(column, u.first, weights)));
    return alongV.map((v) => {
      const point = projected(combined(curve, v.first, v.values));
      // The quotient rule, without the division, which does not change a direction.
      const tangent = ({ x, y, z, w }: Vector4): Vector3 => new Vector3(x, y, z).addScaledVector(point, -w);
      const normal = tangent(combined(derivative, v.first, v.values)).cross(tangent(combined(curve, v.first, v.slopes)));
      return { point: point.toArray(), normal: normal.normalize().toArray() };
    });
  });
}
