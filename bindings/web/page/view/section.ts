/**
 * Cuts the model with a plane, and caps the solids that it cuts.
 *
 * A point of the plane is inside a solid if the line of sight through it leaves more solids than it enters. The stencil
 * buffer counts that for each pixel, and the cap is drawn where the count is not 0.
 */

import * as three from "three";

import { SOLIDS_LAYER } from "./model.js";

const CAP_COLOUR = 0xa8625a;
/** The cap lies behind the plane by this fraction of the model's size, or it would be cut away itself. */
const CAP_DEPTH = 1e-5;

function counter(side: three.Side, operation: three.StencilOp): three.Material {
  const unseen = { colorWrite: false, depthWrite: false, depthTest: false };
  return new three.MeshBasicMaterial({ ...unseen, side, stencilWrite: true, stencilZPass: operation });
}

export class Section {
  /** What lies on its negative side is cut away. */
  plane?: three.Plane;
  readonly cap = new three.Mesh(
    new three.PlaneGeometry(),
    new three.MeshBasicMaterial({ color: CAP_COLOUR, side: three.DoubleSide, stencilWrite: true, stencilFunc: three.NotEqualStencilFunc }),
  );
  readonly #counters = [counter(three.BackSide, three.IncrementWrapStencilOp), counter(three.FrontSide, three.DecrementWrapStencilOp)];

  /** Sets the renderer's clipping, and fills its stencil buffer. The model lies within `radius` of the origin. */
  prepare(renderer: three.WebGLRenderer, scene: three.Scene, camera: three.Camera, radius: number): void {
    const { plane } = this;
    renderer.clippingPlanes = plane ? [plane] : [];
    // From the other side the cut is hidden by what remains.
    this.cap.visible = plane !== undefined && camera.getWorldDirection(new three.Vector3()).dot(plane.normal) > 0;
    if (!plane || !this.cap.visible) return;
    plane.coplanarPoint(this.cap.position).addScaledVector(plane.normal, CAP_DEPTH * radius);
    this.cap.quaternion.setFromUnitVectors(new three.Vector3(0, 0, 1), plane.normal);
    this.cap.scale.setScalar(2 * radius);
    camera.layers.set(SOLIDS_LAYER);
    for (const material of this.#counters) {
      scene.overrideMaterial = material;
      renderer.render(scene, camera);
    }
    scene.overrideMaterial = null;
    camera.layers.set(0);
  }
}
