/** The formats that the page offers. */

import type { Format, Options } from "../src/index.js";

export const OUTPUTS: { label: string; ending: Format; options?: Options }[] = [
  { label: "STL", ending: "stl" },
  { label: "3MF", ending: "3mf" },
  { label: "glTF", ending: "glb" },
  { label: "glTF, compressed", ending: "glb", options: { compress: true } },
  { label: "OBJ", ending: "obj" },
  { label: "PLY", ending: "ply" },
  { label: "DXF outlines of flat parts", ending: "dxf" },
  { label: "STEP", ending: "step" },
  { label: "STEP AP242", ending: "step", options: { schema: "ap242" } },
  { label: "STEP, surfaces recovered from a mesh", ending: "step", options: { recover: true } },
  { label: "IGES", ending: "iges" },
  { label: "IGES solids", ending: "iges", options: { igesBodies: "solids" } },
  { label: "STEP, whole patches", ending: "step", options: { surfaces: "untrimmed" } },
  { label: "G+Smo, conforming", ending: "xml", options: { surfaces: "conforming" } },
  { label: "G+Smo, multi-patch NURBS", ending: "xml", options: { surfaces: "multipatch" } },
  { label: "VTK, conforming", ending: "vtu", options: { surfaces: "conforming" } },
  { label: "PNG picture", ending: "png" },
];
