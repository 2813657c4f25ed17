/** Draws all occurrences of one geometry with one call. */

import * as three from "three";

import type { Placed } from "./nodes.js";

const MIRROR = new three.Matrix4().makeScale(-1, 1, 1);

/** Faces are drawn a little behind their true depth, so that their edges are in front of them. */
export const BEHIND_EDGES = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 2 };

export const isMirrored = ({ matrix }: Placed): boolean => matrix.determinant() < 0;

export function lineMaterial(parameters: three.LineBasicMaterialParameters): three.LineBasicMaterial {
  // Three.js has no instanced lines, but their shader takes instances as that of a mesh does.
  return Object.assign(new three.LineBasicMaterial(parameters), { defines: { USE_INSTANCING: "" } });
}

/** Faces and lines at the same placements, which must all mirror or all not. */
export class Instances extends three.Group {
  faces?: three.InstancedMesh;
  lines?: three.LineSegments<three.InstancedBufferGeometry>;
  readonly #matrices: three.InstancedBufferAttribute;

  constructor(readonly members: Placed[]) {
    super();
    this.#matrices = new three.InstancedBufferAttribute(new Float32Array(16 * members.length), 16);
    // Only an object's own matrix turns its triangles over, so that one does the mirroring.
    if (members.some(isMirrored)) this.scale.x = -1;
  }

  addFaces(geometry: three.BufferGeometry, material: three.Material): void {
    this.faces = Object.assign(new three.InstancedMesh(geometry, material, 0), { instanceMatrix: this.#matrices, frustumCulled: false });
    this.add(this.faces);
  }

  addLines(ends: Float32Array, material: three.Material): void {
    const geometry = new three.InstancedBufferGeometry();
    geometry.setAttribute("position", new three.BufferAttribute(ends, 3)).setAttribute("instanceMatrix", this.#matrices);
    this.lines = Object.assign(new three.LineSegments(geometry, material), { frustumCulled: false });
    this.add(this.lines);
  }

  /** Draws the members for which `isDrawn` holds. */
  update(isDrawn: (placed: Placed) => boolean): void {
    const [drawn, matrix] = [this.members.filter(isDrawn), new three.Matrix4()];
    for (const [index, placed] of drawn.entries()) {
      matrix.copy(placed.matrix);
      (this.scale.x < 0 ? matrix.premultiply(MIRROR) : matrix).toArray(this.#matrices.array, 16 * index);
    }
    this.#matrices.needsUpdate = true;
    this.visible = drawn.length > 0;
    if (this.faces) Object.assign(this.faces, { count: drawn.length, boundingSphere: null });
    if (this.lines) this.lines.geometry.instanceCount = drawn.length;
  }

  dispose(): void {
    this.faces?.geometry.dispose();
    this.faces?.dispose();
    this.lines?.geometry.dispose();
  }
}

/** Groups the items that have the same shape and the same key, and that all mirror or all do not. */
export function alike<Item>(items: Item[], placedOf: (item: Item) => Placed, keyOf: (item: Item) => string): [Item, ...Item[]][] {
  const byShape = new Map<unknown, Map<string, [Item, ...Item[]]>>();
  for (const item of items) {
    const { shape } = placedOf(item);
    const [groups, key] = [byShape.get(shape) ?? new Map<string, [Item, ...Item[]]>(), `${isMirrored(placedOf(item))} ${keyOf(item)}`];
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
    byShape.set(shape, groups);
  }
  return [...byShape.values()].flatMap((groups) => [...groups.values()]);
}
