/** Turns a model into what the view draws, in the form that would be downloaded. */

import type { Converter } from "../../src/converter.js";
import type { Colour, FaceSurface, Input, Named, NurbsPatch, Options, Report, Tree } from "../../src/index.js";
import { creasesOf } from "./creases.js";
import { type Spline, bezierKnots, gridOf, polylineOf } from "./splines.js";

/** A face, or one patch of it. It has the triangles from `start` up to `end`. */
export interface Face extends Named {
  start: number;
  end: number;
  surface: FaceSurface | null;
  patch?: Pick<NurbsPatch, "degrees"> & Partial<Pick<NurbsPatch, "spans" | "scaled_jacobian">>;
}

/** One body of a part, or one of its annotations, or its free curves of one colour. */
export interface Shape extends Named {
  role: "body" | "curves" | "annotation";
  part: number;
  /** The coordinates count from here, so that single precision holds a model at map coordinates. */
  origin: number[];
  vertices: Float32Array;
  normals: Float32Array;
  triangles: Uint32Array;
  faces: Face[];
  /** Both ends of each segment of the edges or curves. */
  lines: Float32Array;
  /** How many of those segments each edge or curve has. */
  segmentCounts: number[];
}

export interface Scene {
  shapes: Shape[];
  tree: Tree;
  report: Report;
}

type Geometry = Pick<Shape, "normals" | "triangles" | "faces" | "segmentCounts"> & Record<"vertices" | "lines", Float64Array>;
type Patch = Named & Spline & { facts: Face["patch"] };

const UNNAMED = { name: "", source: null, colour: null };

export function sceneOf(converter: Converter, input: Input, given: Options): Scene {
  const options = { ...given, placed: false };
  if (options.surfaces === "untrimmed") {
    const { faces, ...rest } = converter.patches(input, { ...options, surfaces: undefined });
    const patches = faces.flatMap(({ patches, ...face }) =>
      patches.map(({ degrees, points }) => ({ ...face, degrees, points, knots: degrees.map(bezierKnots), facts: { degrees } })),
    );
    return { shapes: grouped(patches, ({ part }) => part).map(shapeOfPatches), ...rest };
  }
  if (options.surfaces) {
    const { patches, ...rest } = converter.nurbsPatches(input, options);
    const withFacts = patches.map(({ degrees, spans, scaled_jacobian, ...patch }) => ({
      ...patch,
      degrees,
      facts: { degrees, spans, scaled_jacobian },
    }));
    return { shapes: grouped(withFacts, ({ body }) => body).map(shapeOfPatches), ...rest };
  }

  const { meshes, tree, report } = converter.meshes(input, { ...options, pmi: true });
  const shapes = meshes.map(({ name, source, colour, part, is_annotation, edges, edge_segments, ...geometry }) => {
    const needsLines = edges.length === 0 && !is_annotation;
    const lines = needsLines ? creasesOf(geometry.vertices, geometry.triangles) : edges;
    const segmentCounts = needsLines ? new Array<number>(lines.length / 6).fill(1) : edge_segments;
    return shapeOf({ name, source, colour, part, role: is_annotation ? "annotation" : "body" }, { ...geometry, lines, segmentCounts });
  });
  if (tree.parts.every((part) => part.curves === 0)) return { shapes, tree, report };

  const free = converter.curves(input, { ...options, recover: undefined });
  const known = new Set(report.notes.map((note) => JSON.stringify(note)));
  const notes = [...report.notes, ...free.report.notes.filter((note) => !known.has(JSON.stringify(note)))];
  const curves = grouped(free.curves, ({ part, colour }) => `${part} ${colour}`).map((group) =>
    shapeOfCurves(group[0].part, group[0].colour, group.map(polylineOf)),
  );
  return { shapes: [...shapes, ...curves], tree, report: { ...report, notes, complete: report.complete && free.report.complete } };
}

function grouped<Item>(items: Item[], keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<unknown, [Item, ...Item[]]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}

function shapeOf(identity: Named & Pick<Shape, "role" | "part">, geometry: Geometry): Shape {
  const { vertices, lines, normals, triangles, faces, segmentCounts } = geometry;
  const origin = Array.from((vertices.length > 0 ? vertices : lines).subarray(0, 3));
  const fromOrigin = (coordinates: Float64Array): Float32Array => {
    const single = new Float32Array(coordinates.length);
    coordinates.forEach((value, index) => (single[index] = value - (origin[index % 3] ?? 0)));
    return single;
  };
  return { ...identity, origin, vertices: fromOrigin(vertices), lines: fromOrigin(lines), normals, triangles, faces, segmentCounts };
}

/** Each polyline is a list of points. */
function segmentsOf(polylines: number[][][]): Pick<Geometry, "lines" | "segmentCounts"> {
  const ends = polylines.flatMap((points) => points.slice(1).flatMap((point, index) => [...(points[index] ?? point), ...point]));
  return { lines: Float64Array.from(ends), segmentCounts: polylines.map((points) => points.length - 1) };
}

function shapeOfCurves(part: number, colour: Colour | null, polylines: number[][][]): Shape {
  const noFaces = { vertices: new Float64Array(), normals: new Float32Array(), triangles: new Uint32Array(), faces: [] };
  return shapeOf({ ...UNNAMED, colour, part, role: "curves" }, { ...noFaces, ...segmentsOf(polylines) });
}

function shapeOfPatches(patches: (Patch & { part: number })[]): Shape {
  const [vertices, normals, triangles] = [[] as number[], [] as number[], [] as number[]];
  const [faces, sides] = [[] as Face[], [] as number[][][]];
  for (const { name, source, colour, facts, ...spline } of patches) {
    const [rows, start] = [gridOf(spline), triangles.length / 3];
    for (const [i, row] of rows.entries()) {
      for (const [j, { point, normal }] of row.entries()) {
        const [here, before] = [vertices.length / 3, vertices.length / 3 - row.length];
        if (i > 0 && j > 0) triangles.push(before - 1, here - 1, here, before - 1, here, before);
        vertices.push(...point);
        normals.push(...normal);
      }
    }
    faces.push({ name, source, colour, start, end: triangles.length / 3, surface: null, patch: facts });
    const points = rows.map((row) => row.map(({ point }) => point));
    for (const end of [0, -1]) sides.push(points.at(end) ?? [], points.map((row) => row.at(end) ?? []));
  }
  const buffers = { vertices: Float64Array.from(vertices), normals: Float32Array.from(normals), triangles: Uint32Array.from(triangles) };
  return shapeOf({ ...UNNAMED, part: patches[0]?.part ?? 0, role: "body" }, { ...buffers, faces, ...segmentsOf(sides) });
}
