/** The assembly tree with every occurrence as a node of its own, so that each can be hidden and selected. */

import { Box3, Matrix4, Vector3 } from "three";

import type { Colour, Instance, Part } from "../../src/index.js";
import type { Scene, Shape } from "../work/scene.js";

/** More occurrences than this take more memory than a browser gives a page. */
const MAX_NODES = 1_000_000;

/** An occurrence of a part, or one body of a part that holds more than that. */
export interface Node {
  name: string;
  parent?: Node;
  children: Node[];
  placed: Placed[];
  part: number;
  /** A body has none. */
  instance?: Instance;
  /** Its index in its parent, as the option `without` counts. A node that has none cannot be left out alone. */
  index?: number;
  isHidden: boolean;
}

/** One occurrence of a shape. */
export interface Placed {
  node: Node;
  shape: Shape;
  /** From the shape's buffers to the view's coordinates. */
  matrix: Matrix4;
  /** In the view's coordinates. */
  box: Box3;
  /** For the faces that have none. */
  colour: Colour | null;
  isSolid: boolean;
}

export function* descendants(nodes: Node[]): Generator<Node> {
  for (const node of nodes) {
    yield node;
    yield* descendants(node.children);
  }
}

/** From the top down to the node itself. */
export const lineage = (node: Node): Node[] => (node.parent ? [...lineage(node.parent), node] : [node]);
export const positionOf = (node: Node): number[] => lineage(node).map(({ index }) => index ?? -1);
export const isShown = (node?: Node): boolean => !node || (!node.isHidden && isShown(node.parent));
export const placedIn = (nodes: Node[]): Placed[] => [...descendants(nodes)].flatMap((node) => node.placed);

/** The tree, and the point of the model that is the origin of the view's coordinates. */
export function treeOf(scene: Scene, hasBodiesOfFile: boolean): { roots: Node[]; origin: Vector3 } {
  const builder = new Builder(scene, hasBodiesOfFile);
  // A file that hides everything is shown whole.
  let roots = builder.place(scene.tree.roots, false);
  if (roots.length === 0) roots = builder.place(scene.tree.roots, true);

  // The graphics card has single precision, so the model is drawn about its own centre.
  const placed = placedIn(roots);
  const origin = placed.reduce((whole, { box }) => whole.union(box), new Box3()).getCenter(new Vector3());
  const shift = new Matrix4().makeTranslation(origin.clone().negate());
  for (const { matrix, box } of placed) {
    matrix.premultiply(shift);
    box.applyMatrix4(shift);
  }
  return { roots, origin };
}

class Builder {
  readonly #shapes: Shape[][];
  readonly #boxes = new Map<Shape, Box3>();
  #count = 0;

  constructor(
    readonly scene: Scene,
    readonly hasBodiesOfFile: boolean,
  ) {
    this.#shapes = scene.tree.parts.map(() => []);
    for (const shape of scene.shapes) {
      this.#shapes[shape.part]?.push(shape);
      this.#boxes.set(shape, new Box3().setFromArray(shape.vertices).union(new Box3().setFromArray(shape.lines)));
    }
  }

  /** The nodes of those instances that have anything to show. */
  place(instances: Instance[], withHidden: boolean, parent?: Node, outer = new Matrix4(), inherited: Colour | null = null): Node[] {
    return instances.flatMap((instance, index) => {
      const part = this.scene.tree.parts[instance.part];
      if (!part || (instance.hidden && !withHidden)) return [];
      if (++this.#count > MAX_NODES) throw new Error("The assembly has too many parts to draw. It can still be converted.");
      const matrix = new Matrix4().fromArray(instance.transform.flat()).transpose().premultiply(outer);
      const colour = instance.colour ?? inherited;
      const partName = part.name || part.bodies[0]?.name || instance.name;
      // Some exporters make a designator of the part's name and a number.
      const name = instance.designator?.includes(partName) ? instance.designator : [instance.designator, partName].filter(Boolean).join(" ");
      const node: Node = { name, parent, children: [], placed: [], part: instance.part, instance, index, isHidden: false };
      node.children = this.place(part.children, withHidden, node, matrix, colour);
      this.#addShapes(node, part, matrix, colour);
      return node.children.length + node.placed.length > 0 ? [node] : [];
    });
  }

  #addShapes(node: Node, part: Part, matrix: Matrix4, colour: Colour | null): void {
    const withRole = (role: Shape["role"]): Shape[] => (this.#shapes[node.part] ?? []).filter((shape) => shape.role === role);
    const [bodies, curves] = [withRole("body"), withRole("curves")];
    const put = (holder: Node, shape: Shape, isSolid = false): void => {
      const placement = new Matrix4().makeTranslation(new Vector3().fromArray(shape.origin)).premultiply(matrix);
      const box = new Box3().copy(this.#boxes.get(shape) ?? new Box3()).applyMatrix4(placement);
      holder.placed.push({ node: holder, shape, matrix: placement, box, colour: shape.colour ?? colour, isSolid });
    };
    const isListed = node.children.length + bodies.length + Number(curves.length > 0) > 1;
    const holder = (name: string, item?: number): Node => {
      if (!isListed) return node;
      const index = item === undefined ? undefined : part.children.length + item;
      const child = { name, parent: node, children: [], placed: [], part: node.part, index, isHidden: false };
      node.children.push(child);
      return child;
    };

    // The visible bodies come as the meshes and then the exact ones. If their number is another, they cannot be told apart.
    const stored = [...part.bodies.entries()].filter(([, body]) => !body.hidden).sort(([, a], [, b]) => Number(b.mesh) - Number(a.mesh));
    const isMatched = this.hasBodiesOfFile && stored.length === bodies.length;
    for (const [number, shape] of bodies.entries()) {
      const [item, body] = (isMatched && stored[number]) || [];
      const name = shape.name && shape.name !== part.name ? shape.name : `Body ${number + 1}`;
      put(holder(name, item), shape, body?.solid ?? stored.every(([, { solid }]) => solid));
    }
    const curveHolder = curves.length > 0 ? holder("Curves", part.bodies.length) : node;
    for (const shape of curves) put(curveHolder, shape);
    for (const shape of withRole("annotation")) put(node, shape);
  }
}
