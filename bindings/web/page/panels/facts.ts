/** What the page tells of a part, a face, an edge, or a pair of them. */

import { Vector3 } from "three";

import type { Info } from "../../src/index.js";
import type { Fact } from "../elements.js";
import type { Relation, Span } from "../measure/between.js";
import type { Feature } from "../measure/features.js";
import { boxOf } from "../view/highlight.js";
import type { Model } from "../view/model.js";
import { type Node, placedIn } from "../view/nodes.js";
import { figure, measured } from "../wording.js";

const millimetres = (value?: number | null): string | false => typeof value === "number" && `${measured(value)} mm`;
const coordinates = (point: Vector3): string => point.toArray().map(measured).join("; ");
const lengthOf = ([from, to]: Span): number => from.distanceTo(to);
const textOf = (value: unknown): string => (typeof value === "string" ? value : typeof value === "number" ? figure(value) : JSON.stringify(value));

export function factsOfFeature(feature: Feature, model: Model): Fact[] {
  const { hit, diameter, length, area, centre } = feature;
  const face = hit.kind === "face" ? hit.face : undefined;
  const [{ surface, patch } = { surface: null }, scale] = [face, hit.placed.matrix.getMaxScaleOnAxis()];
  return [
    ["Name", face?.name],
    [surface?.kind === "torus" ? "Tube diameter" : "Diameter", millimetres(diameter)],
    ["Radius", diameter !== undefined && millimetres(diameter / 2)],
    ["Ring diameter", millimetres(surface?.major_diameter && surface.major_diameter * scale)],
    ["Angle at the tip", typeof surface?.angle === "number" && `${measured(surface.angle)}°`],
    ["Length", length !== undefined && (feature.axis ? millimetres(length) : `about ${figure(length, 3)} mm`)],
    [hit.kind === "vertex" ? "Position" : "Centre", centre && coordinates(centre.clone().add(model.origin))],
    ["Area", area !== undefined && `about ${figure(area, 3)} mm²`],
    ["Degrees", patch?.degrees.join(" × ")],
    ["Spans", patch?.spans?.join(" × ")],
    ["Scaled Jacobian", patch?.scaled_jacobian !== undefined && figure(patch.scaled_jacobian, 2)],
    ["Entity", face?.source],
  ];
}

export function factsOfRelation({ angle, offset, nearest }: Relation, isExact: boolean): Fact[] {
  const isBetweenPoints = offset?.name === "point to point";
  const steps = offset && /^(point|centre) to (point|centre)$/.test(offset.name) && offset.span[1].clone().sub(offset.span[0]);
  const least = nearest && (isExact ? millimetres(lengthOf(nearest)) : `about ${figure(Number(lengthOf(nearest).toFixed(4)), 4)} mm`);
  return [
    [offset?.name.replace(/^./, (letter) => letter.toUpperCase()) ?? "", offset && millimetres(lengthOf(offset.span))],
    ["Along X; Y; Z", steps && coordinates(new Vector3(...steps.toArray().map(Math.abs)))],
    ["Angle", angle !== undefined && (angle === 0 ? "parallel" : `${measured(angle)}°${measured(angle) === "90" ? "" : ` or ${measured(180 - angle)}°`}`)],
    ["Least distance", !isBetweenPoints && (least ?? "not found: the faces have too many triangles")],
  ];
}

/** `info` has the exact measures of the file's parts, once it has been worked out. */
export function factsOfNode(node: Node, model: Model, info?: Info): Fact[] {
  const [part, { instance }] = [model.tree.parts[node.part], node];
  const drawn = placedIn([node]).filter(({ shape }) => shape.role !== "annotation");
  const body = instance || node.index === undefined ? undefined : part?.bodies[node.index - part.children.length];
  const size = boxOf(drawn.map((placed) => ({ placed, faces: drawn.length === 1 && placed.shape.role === "body" ? placed.shape.faces : undefined })));
  const facts: Fact[] = [
    ["Kind", body && (body.mesh ? "mesh" : body.solid ? "solid" : "sheet")],
    ["Size", `about ${size.getSize(new Vector3()).toArray().map((length) => figure(Number(length.toFixed(4)), 4)).join(" × ")} mm`],
    ["Faces", body && !body.mesh && figure(body.faces.length)],
    ["Layers", body?.layers.join(", ")],
  ];
  if (!instance || !part) return facts;

  // The file's measures are those of the part itself, which an instance may scale.
  const measures = info?.parts[node.part];
  const scale = [...chain(node)].reduce((product, rows) => product * Math.hypot(...rows.slice(0, 3).map(([x = 0]) => x)), 1);
  const [volume, mass] = [measures?.total.volume, measures?.total.mass].map((value) => value && figure(value * scale ** 3));
  return [
    ["Instance", instance.name !== part.name && instance.name],
    ["Part number", part.number !== part.name && part.number],
    ["Revision", part.revision],
    ["Description", part.description !== part.name && part.description],
    ["Material", part.material],
    ...facts,
    ["Volume", volume ? `${volume} mm³` : null],
    ["Mass", mass ? `${mass} kg` : null],
    ["Used", measures && measures.occurrences > 1 && `${figure(measures.occurrences)} times`],
    ...part.properties.map(({ name, value }): Fact => [name, textOf(value)]),
  ];
}

/** The transforms of the node and of all above it. */
function* chain(node?: Node): Generator<number[][]> {
  for (; node; node = node.parent) if (node.instance) yield node.instance.transform;
}
