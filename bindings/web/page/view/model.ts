/** A scene as three.js objects. */

import * as three from "three";

import type { Colour, Tree } from "../../src/index.js";
import type { Scene } from "../work/scene.js";
import { BEHIND_EDGES, Instances, alike, lineMaterial } from "./instancing.js";
import { type Node, type Placed, isShown, placedIn, treeOf } from "./nodes.js";

/** Closed bodies are on this layer too, so that a cut through them can be capped. */
export const SOLIDS_LAYER = 1;

const UNPAINTED: Colour = [0.72, 0.75, 0.8, 1];
/** On a body whose linear luminance is under this, dark edges would not be seen. */
const DARK_LUMINANCE = 0.06;
const FULL = 0xffff;

const linear = ([red, green, blue]: Colour): three.Color => new three.Color().setRGB(red, green, blue, three.SRGBColorSpace);

export class Model {
  readonly object = new three.Group();
  readonly roots: Node[];
  /** The point of the model that is the origin of the view's coordinates. */
  readonly origin: three.Vector3;
  readonly tree: Tree;
  readonly placed: Placed[];
  readonly #batches: Instances[];
  readonly #materials = new Map<string, three.Material>();
  showsEdges = true;
  showsPmi = true;

  /** `hasBodiesOfFile` tells that no body was replaced, as by recovery or patches. */
  constructor(scene: Scene, hasBodiesOfFile: boolean) {
    ({ roots: this.roots, origin: this.origin } = treeOf(scene, hasBodiesOfFile));
    this.tree = scene.tree;
    this.placed = placedIn(this.roots);
    this.#batches = alike(this.placed, (placed) => placed, ({ colour }) => String(colour)).map((members) => this.#batch(members));
    this.#batches.forEach((batch) => this.object.add(batch));
    this.update();
  }

  isDrawn = ({ node, shape }: Placed): boolean => isShown(node) && (this.showsPmi || shape.role !== "annotation");

  /** Follows a change of what is hidden. */
  update(): void {
    for (const batch of this.#batches) {
      batch.update(this.isDrawn);
      if (batch.lines) batch.lines.visible = this.showsEdges || batch.members[0]?.shape.role !== "body";
    }
  }

  /** Curves and annotations that would be lost against the background take the colour of the page's text. */
  suitBackground(isDark: boolean, ink: string): void {
    for (const material of this.#materials.values()) {
      const own: unknown = material.userData["ink"];
      if (!(own instanceof three.Color && "color" in material && material.color instanceof three.Color)) continue;
      const isFaint = isDark ? luminance(own) < 0.15 : luminance(own) > 0.5;
      material.color.set(isFaint ? ink : own);
    }
  }

  dispose(): void {
    this.#batches.forEach((batch) => batch.dispose());
    this.#materials.forEach((material) => material.dispose());
  }

  #batch(members: [Placed, ...Placed[]]): Instances {
    const [batch, { shape, colour, isSolid }] = [new Instances(members), members[0]];
    const geometry = new three.BufferGeometry().setIndex(new three.BufferAttribute(shape.triangles, 1));
    geometry.setAttribute("position", new three.BufferAttribute(shape.vertices, 3));
    if (shape.role !== "body") {
      const userData = { ink: linear(colour ?? [0, 0, 0, 1]) };
      const filled = (): three.Material => new three.MeshBasicMaterial({ side: three.DoubleSide, userData });
      if (shape.triangles.length > 0) batch.addFaces(geometry, this.#material(`filled ${colour}`, filled));
      if (shape.lines.length > 0) batch.addLines(shape.lines, this.#material(`line ${colour}`, () => lineMaterial({ userData })));
      return batch;
    }

    const { colours, meanLuminance, opacities } = paint(members[0]);
    geometry.setAttribute("normal", new three.BufferAttribute(shape.normals, 3));
    geometry.setAttribute("color", new three.BufferAttribute(colours, 4, true));
    const look = { transparent: [...opacities].some((opacity) => opacity < 1), depthWrite: opacities.has(1) };
    const surface = { vertexColors: true, side: three.DoubleSide, shininess: 25, specular: 0x181818, ...BEHIND_EDGES };
    batch.addFaces(geometry, this.#material(JSON.stringify(look), () => new three.MeshPhongMaterial({ ...surface, ...look })));
    if (isSolid) batch.faces?.layers.enable(SOLIDS_LAYER);
    const color = meanLuminance < DARK_LUMINANCE ? 0x8e99a8 : 0x1c2430;
    batch.addLines(shape.lines, this.#material(`edges ${color}`, () => lineMaterial({ color })));
    return batch;
  }

  #material(key: string, create: () => three.Material): three.Material {
    const material = this.#materials.get(key) ?? create();
    this.#materials.set(key, material);
    return material;
  }
}

const luminance = ({ r, g, b }: three.Color): number => 0.2126 * r + 0.7152 * g + 0.0722 * b;

/** The colour of each vertex, the mean luminance of the triangles, and the opacities that occur. */
function paint({ shape, colour }: Placed): { colours: Uint16Array; meanLuminance: number; opacities: Set<number> } {
  const [colours, opacities] = [new Uint16Array((4 * shape.vertices.length) / 3), new Set<number>()];
  let sum = 0;
  for (const face of shape.faces) {
    const rgba = face.colour ?? colour ?? UNPAINTED;
    const channels = Uint16Array.from([...linear(rgba).toArray(), rgba[3]], (channel) => channel * FULL);
    for (const vertex of shape.triangles.subarray(3 * face.start, 3 * face.end)) colours.set(channels, 4 * vertex);
    sum += luminance(linear(rgba)) * (face.end - face.start);
    opacities.add(rgba[3]);
  }
  return { colours, meanLuminance: (3 * sum) / shape.triangles.length, opacities };
}
