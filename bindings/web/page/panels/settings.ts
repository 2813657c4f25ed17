/** The controls that say what is shown and what is written. The view and the download both follow them. */

import type { Format, Options } from "../../src/index.js";
import { find } from "../elements.js";

interface Output {
  label: string;
  ending: Format;
  options?: Options;
}

const STEP: Output = { label: "STEP", ending: "step" };
const IGES_SOLIDS: Output = { label: "IGES solids", ending: "iges", options: { igesBodies: "solids" } };
const EXACT: Output[] = [STEP, { label: "STEP AP242", ending: "step", options: { schema: "ap242" } }, { label: "IGES", ending: "iges" }];
const SPLINES: Output[] = [
  { label: "IGES, surfaces alone", ending: "iges", options: { igesBodies: "bare" } },
  { label: "OBJ with splines", ending: "obj", options: { freeform: true } },
];
const GISMO: Output = { label: "G+Smo XML", ending: "xml" };
const OTHERS: Output[] = [
  { label: "STL", ending: "stl" },
  { label: "3MF", ending: "3mf" },
  { label: "glTF", ending: "glb" },
  { label: "glTF, compressed", ending: "glb", options: { compress: true } },
  { label: "OBJ", ending: "obj" },
  { label: "PLY", ending: "ply" },
  { label: "DXF outlines of flat parts", ending: "dxf" },
];

/** Each form lists only the formats that hold it as it is shown. */
const FORMS: Record<string, { label: string; help: string; options: Options; outputs: Output[] }> = {
  keep: { label: "As in the file", help: "", options: {}, outputs: [...OTHERS, ...EXACT, IGES_SOLIDS] },
  recovered: {
    label: "For editing and CAM",
    help: "Triangles and splines become true planes, cylinders and other faces.",
    options: { recover: true },
    outputs: [...EXACT, IGES_SOLIDS],
  },
  untrimmed: {
    label: "For programs without trims",
    help: "Each face becomes whole Bezier patches on its exact surface. Their sides need not match.",
    options: { surfaces: "untrimmed" },
    outputs: [STEP, ...SPLINES, GISMO],
  },
  multipatch: {
    label: "For solvers: few NURBS patches",
    help: "Four-sided patches that meet side to side, for isogeometric analysis.",
    options: { surfaces: "multipatch" },
    outputs: [GISMO, STEP, IGES_SOLIDS, ...SPLINES],
  },
  conforming: {
    label: "For solvers: Bezier patches",
    help: "Four-sided patches without knots that meet side to side, for boundary elements and ParaView.",
    options: { surfaces: "conforming" },
    outputs: [GISMO, { label: "VTK", ending: "vtu" }, STEP, IGES_SOLIDS, ...SPLINES],
  },
};

export interface Settings {
  form: string;
  tolerance: string;
  unit: string;
  includeHidden: boolean;
}

export const DEFAULTS: Settings = { form: "keep", tolerance: "", unit: "", includeHidden: false };

const [form, format, unit] = [find("select", "form"), find("select", "format"), find("select", "unit")];
const [tolerance, includeHidden] = [find("input", "tolerance"), find("input", "include-hidden")];

export function startSettings(onChange: () => void): void {
  form.append(...Object.entries(FORMS).map(([value, { label }]) => new Option(label, value)));
  setSettings(DEFAULTS);
  find("form", "convert").onchange = () => {
    listFormats();
    onChange();
  };
}

export const settings = (): Settings => ({
  form: form.value,
  tolerance: tolerance.value.trim(),
  unit: unit.value,
  includeHidden: includeHidden.checked,
});

export function setSettings(values: Settings): void {
  [form.value, tolerance.value, unit.value, includeHidden.checked] = [values.form, values.tolerance, values.unit, values.includeHidden];
  listFormats();
}

function listFormats(): void {
  const [chosen, { outputs = [], help = "" } = {}] = [format.value, FORMS[form.value]];
  const labels = outputs.map(({ label }) => label);
  if (labels.join() !== [...format.options].map(({ text }) => text).join()) {
    format.replaceChildren(...labels.map((label) => new Option(label, label, false, label === chosen)));
  }
  Object.assign(find("p", "form-help"), { textContent: help, hidden: !help });
}

export const output = (): Output => FORMS[form.value]?.outputs[format.selectedIndex] ?? STEP;

/** It throws if the tolerance is no length. */
export function optionsOf(values: Settings): Options {
  const length = values.tolerance ? Number(values.tolerance.replace(",", ".")) : undefined;
  if (length !== undefined && !(length > 0 && Number.isFinite(length))) {
    throw new Error(`The tolerance “${values.tolerance}” is no length. Give one in millimetres, such as 0.01, or leave it empty.`);
  }
  return { ...FORMS[values.form]?.options, tolerance: length, inputUnits: values.unit || undefined, includeHidden: values.includeHidden || undefined };
}

/** The tolerance shapes patches and recovered faces. Of the file's own shape it changes too little to be worth drawing again. */
export const viewSettings = (values: Settings): Settings => (values.form === "keep" ? { ...values, tolerance: "" } : values);
