/** Draws a model, and turns it by pointer or keyboard. */

import * as three from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

import type { Model } from "./model.js";

/** From the model to the eye: the front, right and top are seen. */
const FIRST_VIEW = new three.Vector3(0.51, -0.72, 0.47);
const TURN = Math.PI / 18;
const ZOOM = 1.2;
/** The half height of the view, over the radius of the model. */
const MARGIN = 1.05;

export class Viewer {
  readonly #renderer: three.WebGLRenderer;
  readonly #scene = new three.Scene();
  readonly #camera = new three.OrthographicCamera();
  readonly #controls: OrbitControls;
  readonly #bounds = new three.Sphere(new three.Vector3(), 1);
  #model?: Model;
  #showsEdges = true;

  constructor(readonly canvas: HTMLCanvasElement) {
    this.#renderer = new three.WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.#renderer.setPixelRatio(devicePixelRatio);
    const lamp = new three.DirectionalLight(0xffffff, 2.1);
    lamp.position.set(-0.35, 0.6, 1);
    this.#camera.up.set(0, 0, 1);
    this.#scene.add(new three.AmbientLight(0xffffff, 1), this.#camera.add(lamp, lamp.target));
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.addEventListener("change", () => this.draw());
    canvas.onkeydown = (event) => this.#press(event);
    new ResizeObserver(() => {
      this.#renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
      this.draw();
    }).observe(canvas);
  }

  /** A model that follows another keeps the view. */
  show(model?: Model): void {
    const last = this.#model;
    last?.object.removeFromParent();
    last?.dispose();
    this.#model = model;
    if (model) this.#scene.add(model.object);
    if (model && !last) this.#fit(model);
    this.draw();
  }

  showEdges(shown: boolean): void {
    this.#showsEdges = shown;
    this.draw();
  }

  draw(): void {
    const [aspect, radius] = [this.canvas.clientWidth / this.canvas.clientHeight, this.#bounds.radius];
    const top = (MARGIN * radius) / Math.min(1, aspect);
    Object.assign(this.#camera, { top, bottom: -top, right: top * aspect, left: -top * aspect, near: 0, far: 8 * radius });
    this.#camera.updateProjectionMatrix();
    if (this.#model) this.#model.edgeMaterial.visible = this.#showsEdges;
    this.#renderer.render(this.#scene, this.#camera);
  }

  #fit(model: Model): void {
    const box = new three.Box3().setFromObject(model.object);
    if (!box.isEmpty()) box.getBoundingSphere(this.#bounds);
    this.#controls.target.copy(this.#bounds.center);
    this.#camera.position.copy(this.#bounds.center).addScaledVector(FIRST_VIEW, 4 * this.#bounds.radius);
    this.#camera.zoom = 1;
    this.#controls.update();
  }

  #press(event: KeyboardEvent): void {
    const actions: Record<string, () => unknown> = {
      ArrowLeft: () => this.#controls.rotateLeft(-TURN),
      ArrowRight: () => this.#controls.rotateLeft(TURN),
      ArrowUp: () => this.#controls.rotateUp(-TURN),
      ArrowDown: () => this.#controls.rotateUp(TURN),
      "+": () => (this.#camera.zoom *= ZOOM),
      "=": () => (this.#camera.zoom *= ZOOM),
      "-": () => (this.#camera.zoom /= ZOOM),
      Home: () => this.#model && this.#fit(this.#model),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.draw();
  }
}
