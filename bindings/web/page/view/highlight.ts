/** Draws over what is selected or measured. It shows faintly even where other parts are in front. */

import * as three from "three";

import type { Face } from "../work/scene.js";
import { Instances, alike, lineMaterial } from "./instancing.js";
import type { Placed } from "./nodes.js";

/** One occurrence of a shape, or just some of its faces. */
export interface Mark {
  placed: Placed;
  faces?: Face[];
}

const SELECTED = 0xff8a00;
const MEASURED = 0xe0157a;

const tint = { color: SELECTED, transparent: true, side: three.DoubleSide, depthWrite: false };
const TINTS = [new three.MeshBasicMaterial({ ...tint, opacity: 0.7 }), new three.MeshBasicMaterial({ ...tint, opacity: 0.12, depthTest: false })];
const onTop = { color: MEASURED, depthTest: false, transparent: true };
const CURVE = lineMaterial({ ...onTop, color: SELECTED });
const LINE = new three.LineBasicMaterial(onTop);
const POINT = new three.PointsMaterial({ ...onTop, size: 8, sizeAttenuation: false });

export function boxOf(marks: Mark[]): three.Box3 {
  const [box, point] = [new three.Box3(), new three.Vector3()];
  for (const { placed, faces } of marks) {
    if (!faces) box.union(placed.box);
    for (const vertex of faces ? cornersOf({ placed, faces }) : []) {
      box.expandByPoint(point.fromArray(placed.shape.vertices, 3 * vertex).applyMatrix4(placed.matrix));
    }
  }
  return box;
}

function cornersOf({ placed: { shape }, faces }: Mark): Uint32Array {
  return faces ? Uint32Array.from(faces.flatMap(({ start, end }) => [...shape.triangles.subarray(3 * start, 3 * end)])) : shape.triangles;
}

export class Highlight extends three.Group {
  /** `polylines` and `points` are in the view's coordinates. */
  show(marks: Mark[], polylines: three.Vector3[][] = [], points: three.Vector3[] = []): void {
    for (const child of this.children) {
      if (child instanceof Instances) child.dispose();
      else if (child instanceof three.Line || child instanceof three.Points) child.geometry.dispose();
    }
    this.clear();
    for (const group of alike(marks, ({ placed }) => placed, ({ faces }) => String(faces?.map(({ start }) => start)))) {
      const { shape } = group[0].placed;
      const geometry = new three.BufferGeometry().setIndex(new three.BufferAttribute(cornersOf(group[0]), 1));
      geometry.setAttribute("position", new three.BufferAttribute(shape.vertices, 3));
      for (const material of shape.role === "body" ? TINTS : [CURVE]) {
        const batch = new Instances(group.map(({ placed }) => placed));
        if (material === CURVE) batch.addLines(shape.lines, material);
        else batch.addFaces(geometry, material);
        batch.update(() => true);
        this.add(Object.assign(batch, { renderOrder: 1 }));
      }
    }
    const through = (list: three.Vector3[]): three.BufferGeometry => new three.BufferGeometry().setFromPoints(list);
    const drawn = [...polylines.map((list) => new three.Line(through(list), LINE)), new three.Points(through(points), POINT)];
    for (const object of drawn) this.add(Object.assign(object, { renderOrder: 2, frustumCulled: false }));
  }
}
