/** Lengths are millimetres. Reports have the fields of the command's JSON. */

export type Format = ReadableFormat | "dxf" | "svg" | "png" | "xml" | "vtu";
type ReadableFormat = "step" | "stpZ" | "iges" | "obj" | "stl" | "ply" | "bv" | "bpt" | "glb" | "gltf" | "3mf";

/** A file's bytes; or those with a name, and the files that they refer to, by their paths from its folder. */
export type Input = Bytes | { name: string; bytes: Bytes; beside?: Record<string, Bytes> };
export type Bytes = Uint8Array | ArrayBuffer;

/** The command's flags in camel case: see `cadconv help convert`. */
export interface Options {
  // Generated from src/convert/options/table.rs; do not edit.
  /** The largest distance between the output and the input, in millimetres. By default it depends on each part's size. */
  tolerance?: number;
  /** The largest angle between neighbouring segments of a meshed curve, in degrees. If it is under 1, it is also the largest kink between conforming patches. */
  angle?: number;
  /** The most triangles that a mesh may have, with each placed part counted. If there would be more, bodies are meshed more coarsely and meshes are simplified. A note gives the tolerance that results. */
  triangleBudget?: number;
  /** Fail, and write nothing, if geometry would be lost or the tolerance missed. In a comparison, any change or minor difference also makes the two not the same. */
  strict?: boolean;
  /** In a comparison, the second model is first moved onto the first, as well as it fits. */
  align?: boolean;
  /** The output's format, or the one that a round trip goes through. By default the file extension decides. */
  to?: Format;
  /** The output file's unit. STEP and IGES default to the input's, the others to millimetres. */
  units?: string;
  /** Write one file for each part, in the part's own coordinates: `b.stl` gives `b-NAME.stl`. */
  split?: boolean;
  /** Write one file for each body, as `split` does for each part. */
  splitBodies?: boolean;
  /** Write one file for each sub-assembly this many levels below the top, with all that it places. Parts on the levels above get files of their own. */
  splitDepth?: number;
  /** The report lists the files of a split output, each with the paths and placements of its contents. */
  listPlacements?: boolean;
  /** The plane whose cut is written to DXF or SVG, such as `z=2`. Without one, those get the outlines of flat parts. */
  section?: string;
  /** The density of the parts that have none, in kilograms a cubic metre. */
  density?: number;
  /** The factor by which the model is scaled about the origin. `mirror`, `rotate` and `translate` follow, in that order. */
  scale?: number;
  /** The coordinate whose sign is reversed. */
  mirror?: "x" | "y" | "z";
  /** Rotations about the origin, each an axis and degrees, such as `z:90`. */
  rotate?: string | string[];
  /** How far the model is moved along x, y and z, in millimetres. */
  translate?: [number, number, number];
  /** The model's axis that points up in meshes and pictures. */
  up?: "x" | "y" | "z";
  /** Centre the model on the origin, and note the shift; with `split`, each part. Single precision needs that for a model at map coordinates. */
  toOrigin?: boolean;
  /** The date in the headers of STEP and IGES, given in seconds since 1970. By default that of `SOURCE_DATE_EPOCH`, or else the present. */
  time?: number;
  /** glTF is quantised within the tolerance, and compressed with meshopt. */
  compress?: boolean;
  /** glTF has one primitive for each colour, in place of the assembly tree. */
  mergeByColour?: boolean;
  /** Write STL or PLY as text. */
  ascii?: boolean;
  /** Write STL as text, with one solid for each name of a face. */
  faceSolids?: boolean;
  /** The application protocol of STEP output; AP214 by default, and AP242 if `tessellated`. */
  schema?: "ap203" | "ap214" | "ap242";
  /** STEP holds triangles, as AP242 tessellated geometry, in place of B-reps. */
  tessellated?: boolean;
  /** The entities that represent bodies in IGES output. */
  igesBodies?: "trimmed" | "solids" | "bare";
  /** OBJ holds exact curves and trimmed surfaces, not triangles. */
  freeform?: boolean;
  /** Draw PMI annotations in glTF and pictures, and give them among a document's meshes. */
  pmi?: boolean;
  /** glTF records which triangles belong to which face, with its entity and name. */
  faceRanges?: boolean;
  /** glTF has the edges of faces, as lines. */
  edgeLines?: boolean;
  /** STEP states each part's volume, area and centroid, as geometric validation properties. */
  stateMeasures?: boolean;
  /** G+Smo's XML also has the interfaces between bodies that touch, and the pairs of patches that lie on each other. */
  bodyInterfaces?: boolean;
  /** The form of the surfaces in exact output. */
  surfaces?: "keep" | "nurbs" | "bezier" | "untrimmed" | "conforming" | "multipatch";
  /** Whether meshes become faces on analytic and free-form surfaces, and splines that are planes, cylinders, cones, spheres or tori become those, in exact output, in pictures and in measures. The tolerance then bounds their distance from the input; by default it follows how coarse a mesh is. */
  recover?: boolean;
  /** What becomes of triangular patches. By default they are split as they are read, unless the output is known to be `.bv`. */
  triangles?: "split" | "collapse" | "keep" | "all";
  /** The longest that a side of a conforming patch, or of a span of a multi-patch, may be, in millimetres. */
  maxSize?: number;
  /** Conforming patches are coloured by their scaled Jacobian: red at 0, yellow at 0.2, and on to green at 1. */
  showQuality?: boolean;
  /** Splines in exact output have no weights; rational ones are refitted within the tolerance. */
  polynomial?: boolean;
  /** The highest degree of splines in exact output; others are refitted within the tolerance. By default 25, the most that Open CASCADE reads. */
  maxDegree?: number;
  /** A second bound on the degree, for `igesBodies: "bare"`. By default 20: Bembel misreads higher ones. */
  maxBareDegree?: number;
  /** The methods for curves take the edges of faces as well as free curves. Without free curves they always do. */
  faceEdges?: boolean;
  /** Offsets lose all that lies nearer to their curve than the distance. */
  removeLoops?: boolean;
  /** The direction from which pictures are seen. */
  view?: string;
  /** The width and height of pictures, in pixels. */
  size?: [number, number];
  /** The input's format; by default it is recognised from the content. */
  from?: Format;
  /** The model to read from a zip archive or a folder that holds several: its path there, or its file name. */
  model?: string;
  /** The unit of an input that names none; millimetres by default. */
  inputUnits?: string;
  /** Geometry that the file hides counts as visible. */
  includeHidden?: boolean;
  /** Keep only the parts, instances and bodies that have one of these names, or paths such as `arm/gripper`. `*`, `?` and `[a-c]` are patterns, and case does not count. Empty for all. */
  only?: string | string[];
  /** Leave out the parts, instances and bodies that have one of these names or paths. */
  except?: string | string[];
  /** Sew loose faces into shells and solids as they are read. On by default. */
  sew?: boolean;
  /** The widest gap that sewing closes, in millimetres. By default it depends on the file and each part's size. */
  sewTolerance?: number;
  /** Sew the open faces of different parts to each other too. They are moved out of the assembly tree, into one part. */
  sewParts?: boolean;
  /** Bodies that are moved copies of each other become instances of one part. */
  instanceCopies?: boolean;
  /** The encoding of the input's text where that is not UTF-8; by default it is guessed. */
  encoding?: string;
  /** The most bytes that a compressed input may unpack to; 4 000 000 000 by default. */
  maxUnpacked?: number;
  /** The most placed parts in an assembly; 20 million by default. */
  maxInstances?: number;
  /** The most levels of an assembly that are read; 200 by default, and 1000 at most. */
  maxDepth?: number;
  /** The most triangles in a mesh, with each placed part counted; 100 million by default. One face gets a twelfth of them at most. */
  maxTriangles?: number;
  // End of the generated options.
  /** Is called as each stage begins, with a rough share of the work that is done. */
  onProgress?: (stage: string, share: number) => void;
}

export interface ShapeOptions extends Options {
  /** By default each part comes wherever it stands. With `false` it comes once, in its own coordinates. */
  placed?: boolean;
}

export interface ConvertOptions extends Options {
  /**
   * Instances and bodies to leave out, by their positions in the tree: the index of a root, and then an index in each
   * part on the way down. A part's children are counted first, then its bodies, and last its free curves as one item.
   */
  without?: number[][];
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
  /** How many were written, if the output is a mesh. */
  triangles?: number;
  /** The names by which the input refers to parts or colours that were not given with it. */
  missing_files?: string[];
  /** With `listPlacements`, the files of a split. A transform has four rows of four, into the whole's coordinates. */
  files?: { name: string; placements: { path: string; transform: number[][] }[] }[];
}

/** What the option `recover` found in meshes and among splines. */
export interface Recovered {
  faces: { kind: string; diameter: number | null; concave: boolean; origin: number[]; axis: number[] }[];
  /** The faces' share of the area, from 0 to 1. The rest is planar facets. */
  share: number;
  facets: number;
  /** The largest distance from the triangles. */
  distance: number;
  /** For exact input: the faces that became analytic or stay free-form, and the edges and faces that were simplified or merged. */
  simplified?: { surfaces: number; free_forms: number; edges: number; merged: number };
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
  /** The path of a placed mesh's instance, such as `robot/arm/bolt#2`. */
  path: string;
  vertices: Float64Array;
  normals: Float32Array;
  triangles: Uint32Array;
  /** Both ends of each segment of the body's edges. */
  edges: Float64Array;
  /** How many of those segments each edge has. */
  edge_segments: number[];
  /** Each has the triangles from `start` up to `end`. A body that was a mesh already has no surfaces. */
  faces: (Named & { start: number; end: number; surface: FaceSurface | null })[];
  /** With the option `pmi`: whether it is the drawing of a dimension or a note, and no body. */
  is_annotation: boolean;
}

/** The surface of a face, in the terms of a drawing. */
export interface FaceSurface {
  kind: string;
  /** Of a cylinder, a sphere, or a torus's tube. */
  diameter: number | null;
  /** Of the circle in the middle of a torus's tube. */
  major_diameter: number | null;
  /** The whole angle at a cone's tip, in degrees. */
  angle: number | null;
  /** A point of a plane or an axis; the centre of a sphere or a torus. */
  origin: number[] | null;
  /** A plane's outward normal, or the direction of an axis. */
  axis: number[] | null;
}

/** A free curve or an edge as a clamped NURBS. The control points are (wx, wy, wz, w). */
export interface Curve extends Named {
  part: number;
  degree: number;
  knots: number[];
  points: Float64Array;
}

/** The whole rational Bezier patches that tile one face. */
export interface FacePatches extends Named {
  part: number;
  /** The control points are (wx, wy, wz, w), and run with v fastest. */
  patches: { degrees: [number, number]; points: Float64Array }[];
}

/** The patch beyond a side of another. */
export interface Neighbour {
  /** A place in the same list of patches. */
  patch: number;
  side: number;
  /** Whether the two patches' parameters run opposite ways along the side. */
  reversed: boolean;
}

/** A clamped NURBS over [0, 1] x [0, 1], whose normal points out of the material. It has its face's name and source. */
export interface NurbsPatch extends Named {
  part: number;
  /** Counts the placed bodies. */
  body: number;
  /** Each of these pairs is for u and v. */
  degrees: [number, number];
  spans: [number, number];
  knots: [number[], number[]];
  /** The control points are (wx, wy, wz, w), and run with v fastest. */
  points: Float64Array;
  /** For the sides v = 0, u = 1, v = 1 and u = 0; null at a free edge. */
  neighbours: (Neighbour | null)[];
  /** The least sine of the angle between its parameter lines. This and the rest are as in the report. */
  scaled_jacobian: number;
  /** The largest distance from its face. */
  error: number;
  has_cusp: boolean;
  kink: number;
  aspect_ratio: number;
  is_singular: boolean;
}

export interface Instance extends Named {
  part: number;
  /** Four rows of four, from the part's coordinates to its parent's. */
  transform: number[][];
  hidden: boolean;
  /** As in a parts list, such as an item number and `U7`; empty if it has none. */
  id: string;
  designator: string;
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
  revision: string;
  revision_note: string;
  material: string;
  density: number | null;
  properties: { name: string; value: unknown }[];
}

export interface Part extends Details {
  source: string | null;
  bodies: Body[];
  children: Instance[];
  /** The number of its free curves. */
  curves: number;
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

export interface MassProperties {
  volume: number | null;
  /** In kilograms; it needs a density for every part. */
  mass: number | null;
  centre_of_mass: number[] | null;
  /** Three rows of three, about the centre of mass, in kg mm2. */
  inertia: number[][] | null;
}

export interface PartInfo extends Details, MassProperties {
  occurrences: number;
  solids: number;
  faces: number;
  triangles: number;
  /** Of the part with all that it places. */
  total: MassProperties;
}

export interface Measures extends MassProperties {
  /** The least and the greatest x, y and z. */
  box: [number[], number[]] | null;
  area: number;
  bodies: number;
  closed: boolean;
}

export interface Info extends Measures, Report {
  format: Format;
  schema: string | null;
  exporter: string | null;
  authors: string[];
  organisations: string[];
  unit: string | null;
  surfaces: Record<string, number>;
  parts: PartInfo[];
  roots: { part: number; name: string; id: string; designator: string }[];
  stated: Record<string, unknown>[];
  unprintable: Record<string, number>;
  layers: Layer[];
  pmi: Record<string, unknown>[];
}

export interface CompareOptions extends Options {
  /** Also gives both shapes with their changes coloured, in this format. */
  picture?: "png" | "glb";
}

/** What a change concerns in one of the two models. */
export interface ChangedItem {
  /** The names of the instances from the top of the tree down, and then that of the body if its part has several. */
  path: string[];
  source: string | null;
  faces: { source: string | null; name: string }[];
  /** The name, attribute or PMI item as text. */
  value: string | null;
}

export interface Change {
  kind: "added" | "removed" | "moved" | "reshaped" | "renamed" | "attribute" | "pmi";
  message: string;
  before: ChangedItem | null;
  after: ChangedItem | null;
  /** The least and the greatest x, y and z of what differs. */
  box: [number[], number[]] | null;
  distance: number | null;
  /** For what has moved, three rows of four. */
  motion: number[][] | null;
  /** Which name or attribute has changed. */
  field: string | null;
}

export interface Comparison {
  same: boolean;
  tolerance: number;
  uncertainty: number;
  shapes: (Measures & { distance: number; farthest: number[]; notes: Note[] })[];
  differences: { kind: string; minor: boolean; message: string }[];
  changes: Change[];
  /** With `align`, the motion of the second shape, as three rows of four. */
  alignment: number[][] | null;
  strict: boolean;
  picture?: Uint8Array;
}
