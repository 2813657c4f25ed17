/** A document as three.js objects. A part's buffers are shared by all its instances. */

import * as three from "three";

import type { Colour, Instance, Mesh, Tree } from "../src/index.js";

const UNPAINTED: Colour = [0.72, 0.75, 0.8, 1];
const EDGE_COLOUR = 0x1c2430;

export interface Branch {
  name: string;
  object: three.Object3D;
  children: Branch[];
}

interface Shape {
  /** The buffers count from here, so that single precision holds a model at map coordinates. */
  origin: three.Vector3;
  faces: three.BufferGeometry;
  edges: three.BufferGeometry;
  /** That of each group of `faces`. */
  colours: (Colour | null)[];
}

export class Model {
  readonly object = new three.Group();
  readonly branches: Branch[];
  readonly edgeMaterial = new three.LineBasicMaterial({ color: EDGE_COLOUR });
  readonly #shapes = new Map<number, Shape[]>();
  readonly #materials = new Map<string, three.Material>();

  constructor(
    meshes: Mesh[],
    readonly tree: Tree,
  ) {
    for (const mesh of meshes) {
      const shapes = this.#shapes.get(mesh.part) ?? [];
      shapes.push(shapeOf(mesh));
      this.#shapes.set(mesh.part, shapes);
    }
    this.branches = this.#place(tree.roots, this.object, UNPAINTED);
  }

  dispose(): void {
    for (const { faces, edges } of [...this.#shapes.values()].flat()) [faces, edges].forEach((own) => own.dispose());
    [this.edgeMaterial, ...this.#materials.values()].forEach((material) => material.dispose());
  }

  #place(instances: Instance[], parent: three.Object3D, inherited: Colour): Branch[] {
    // A file that hides everything is shown whole.
    const seen = instances.some((own) => !own.hidden) ? instances.filter((own) => !own.hidden) : instances;
    return seen.map((instance) => {
      const [object, part, colour] = [new three.Group(), this.tree.parts[instance.part], instance.colour ?? inherited];
      object.matrix.fromArray(instance.transform.flat()).transpose();
      object.matrixAutoUpdate = false;
      parent.add(object);
      for (const { origin, faces, edges, colours } of this.#shapes.get(instance.part) ?? []) {
        const body = new three.Mesh(faces, colours.map((own) => this.#material(own ?? colour)));
        body.position.copy(origin);
        object.add(body.add(new three.LineSegments(edges, this.edgeMaterial)));
      }
      const names = new Set([part?.name || part?.bodies[0]?.name, instance.name].filter(Boolean));
      return { name: [...names].join(": ") || "unnamed", object, children: this.#place(part?.children ?? [], object, colour) };
    });
  }

  #material([red, green, blue, opacity]: Colour): three.Material {
    const key = [red, green, blue, opacity].join();
    const material =
      this.#materials.get(key) ??
      new three.MeshLambertMaterial({
        color: new three.Color().setRGB(red, green, blue, three.SRGBColorSpace),
        opacity,
        transparent: opacity < 1,
        side: three.DoubleSide,
        // Faces give way to the edges that lie on them.
        polygonOffset: true,
        polygonOffsetFactor: 1,
        polygonOffsetUnits: 1,
      });
    this.#materials.set(key, material);
    return material;
  }
}

function shapeOf(mesh: Mesh): Shape {
  const origin = new three.Vector3().fromArray(mesh.vertices);
  const geometry = (points: Float64Array): three.BufferGeometry => {
    const near = new Float32Array(points.map((value, place) => value - origin.getComponent(place % 3)));
    return new three.BufferGeometry().setAttribute("position", new three.BufferAttribute(near, 3));
  };
  const faces = geometry(mesh.vertices).setAttribute("normal", new three.BufferAttribute(mesh.normals, 3));
  faces.setIndex(new three.BufferAttribute(mesh.triangles, 1));
  const colours: (Colour | null)[] = [];
  for (const { start, end, colour } of mesh.faces) {
    const last = faces.groups.at(-1);
    if (last && colours.at(-1)?.join() === colour?.join()) last.count += 3 * (end - start);
    else faces.addGroup(3 * start, 3 * (end - start), colours.push(colour) - 1);
  }
  return { origin, faces, edges: geometry(mesh.edges), colours };
}
