/** Lengths are millimetres. Reports have the fields of the command's JSON. */

export type Format = "step" | "iges" | "obj" | "stl" | "bv" | "bpt" | "glb" | "3mf" | "png" | "xml" | "vtu";

/** A file's bytes; or those with a name, and the files that they refer to, by their paths from its folder. */
export type Input = Bytes | { name: string; bytes: Bytes; beside?: Record<string, Bytes> };
export type Bytes = Uint8Array | ArrayBuffer;

/** The command's flags in camel case: see `cadconv help convert`. */
export interface Options {
  tolerance?: number;
  angle?: number;
  /** Throw if geometry would be lost or the tolerance missed. */
  strict?: boolean;
  from?: Format;
  inputUnits?: string;
  encoding?: string;
  includeHidden?: boolean;
  only?: string | string[];
  except?: string | string[];
  sew?: boolean;
  sewTolerance?: number;
  /** The format that a round trip goes through. */
  to?: Format;
  units?: string;
  split?: boolean;
  splitBodies?: boolean;
  up?: "x" | "y" | "z";
  toOrigin?: boolean;
  /** The date in a header, in seconds from 1970; by default the present. */
  time?: number;
  ascii?: boolean;
  schema?: "ap203" | "ap214" | "ap242";
  tessellated?: boolean;
  igesBodies?: "trimmed" | "solids" | "bare";
  freeform?: boolean;
  pmi?: boolean;
  faceRanges?: boolean;
  edgeLines?: boolean;
  stateMeasures?: boolean;
  surfaces?: "keep" | "nurbs" | "bezier" | "untrimmed" | "conforming";
  triangles?: "split" | "collapse" | "keep" | "all";
  /** Make faces again of the planes, cylinders, cones, spheres and tori in a mesh. */
  recover?: boolean;
  polynomial?: boolean;
  maxDegree?: number;
  maxBareDegree?: number;
  maxSize?: number;
  showQuality?: boolean;
  view?: string;
  size?: [number, number];
  maxUnpacked?: number;
  maxInstances?: number;
  maxDepth?: number;
  maxTriangles?: number;
  /** Is called as each stage begins, with a rough share of the work that is done. */
  onProgress?: (stage: string, share: number) => void;
}

export interface ShapeOptions extends Options {
  /** By default each part comes wherever it stands. With `false` it comes once, in its own coordinates. */
  placed?: boolean;
}

export interface Note {
  kind: "repaired" | "noted" | "approximated" | "omitted" | "tolerance_missed" | "lost";
  code: string;
  /** The place in the input, such as `#412`. */
  source: string | null;
  message: string;
  error: number | null;
}

export interface Report {
  /** Whether no geometry was lost and the tolerance was met. */
  complete: boolean;
  notes: Note[];
  untrimmed?: { totals: Record<string, number>; faces: unknown[] };
  conforming?: { totals: Record<string, number>; patches: unknown[] };
  recovered?: Recovered;
}

/** What the option `recover` found in meshes. */
export interface Recovered {
  faces: { kind: string; diameter: number | null; concave: boolean; origin: number[]; axis: number[] }[];
  /** The faces' share of the area, from 0 to 1. The rest is planar facets. */
  share: number;
  facets: number;
  /** The largest distance from the triangles. */
  distance: number;
  /** Lines such as `4 cylinders of diameter 5`. */
  list: string[];
}

export interface OutputFile {
  name: string;
  bytes: Uint8Array<ArrayBuffer>;
}

export interface Converted {
  /** Those of the first file. */
  bytes: Uint8Array<ArrayBuffer>;
  /** An OBJ is followed by its colours, and split output has a file for each part. */
  files: OutputFile[];
  report: Report;
}

/** Red, green and blue in sRGB, and opacity, each from 0 to 1. */
export type Colour = [number, number, number, number];

export interface Named {
  name: string;
  source: string | null;
  colour: Colour | null;
}

/** One body. Each face has vertices of its own, and triangles run anticlockwise seen from outside. */
export interface Mesh extends Named {
  /** A place in the tree's `parts`. */
  part: number;
  vertices: Float64Array;
  normals: Float32Array;
  triangles: Uint32Array;
  /** Both ends of each segment of the body's edges. */
  edges: Float64Array;
  /** Each has the triangles from `start` up to `end`. */
  faces: (Named & { start: number; end: number })[];
}

/** The whole rational Bezier patches that tile one face. */
export interface FacePatches extends Named {
  part: number;
  /** The control points are (wx, wy, wz, w), and run with v fastest. */
  patches: { degrees: [number, number]; points: Float64Array }[];
}

export interface Instance extends Named {
  part: number;
  /** Four rows of four, from the part's coordinates to its parent's. */
  transform: number[][];
  hidden: boolean;
}

export interface Body extends Named {
  solid: boolean;
  mesh: boolean;
  hidden: boolean;
  layers: string[];
  faces: (Named & { surface: string; layers: string[] })[];
}

export interface Details {
  name: string;
  number: string;
  description: string;
  material: string;
  density: number | null;
  properties: { name: string; value: unknown }[];
}

export interface Part extends Details {
  source: string | null;
  bodies: Body[];
  children: Instance[];
}

export interface Layer {
  name: string;
  description: string;
  hidden: boolean;
}

export interface Tree {
  unit: string | null;
  roots: Instance[];
  parts: Part[];
  layers: Layer[];
  pmi: Record<string, unknown>[];
}

export interface Measures {
  /** The least and the greatest x, y and z. */
  box: [number[], number[]] | null;
  area: number;
  volume: number | null;
  bodies: number;
  closed: boolean;
}

export interface Info extends Measures, Report {
  format: Format;
  schema: string | null;
  exporter: string | null;
  unit: string | null;
  surfaces: Record<string, number>;
  mass: number | null;
  parts: (Details & { occurrences: number; solids: number; faces: number; triangles: number })[];
  roots: { part: number; name: string }[];
  stated: Record<string, unknown>[];
  unprintable: Record<string, number>;
  layers: Layer[];
  pmi: Record<string, unknown>[];
}

export interface Comparison {
  same: boolean;
  tolerance: number;
  uncertainty: number;
  shapes: (Measures & { distance: number; farthest: number[]; notes: Note[] })[];
  differences: { kind: string; minor: boolean; message: string }[];
}
