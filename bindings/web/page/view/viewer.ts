/** Draws a model, and moves the camera by pointer or keyboard. */

import * as three from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

import { Highlight } from "./highlight.js";
import type { Model } from "./model.js";
import type { Aim } from "./picking.js";
import { Section } from "./section.js";

/** The direction from the model to the eye, with z up. Straight from above or below, the camera would have no heading. */
export const VIEWS: Record<string, [number, number, number]> = {
  Isometric: [0.51, -0.72, 0.47],
  Front: [0, -1, 0],
  Back: [0, 1, 0],
  Left: [-1, 0, 0],
  Right: [1, 0, 0],
  Top: [0, -1e-5, 1],
  Bottom: [0, -1e-5, -1],
};

const TURN = Math.PI / 18;
const ZOOM = 1.2;
/** The size of the view over that of what is fitted into it. */
const MARGIN = 1.12;
/** The camera stands this many times the model's radius from its target. */
const DISTANCE = 3;
/** A press that moves further than this many pixels turns the model, and is no click. */
const CLICK_SLACK = 5;
/** How many pixels from a line a click may be. */
const REACH = { mouse: 6, finger: 14 };

export class Viewer {
  readonly highlight = new Highlight();
  readonly section = new Section();
  onClick?: (aim: Aim) => void;
  readonly #renderer: three.WebGLRenderer;
  readonly #scene = new three.Scene();
  readonly #camera = new three.OrthographicCamera();
  readonly #darkness = matchMedia("(prefers-color-scheme: dark)");
  #controls: OrbitControls;
  #model?: Model;
  #radius = 1;
  #isDrawPending = false;
  /** What was last fitted, unless the user has moved the camera since. It is fitted again if the canvas changes its size. */
  #fitted?: three.Box3[];

  constructor(readonly canvas: HTMLCanvasElement) {
    this.#renderer = new three.WebGLRenderer({ canvas, antialias: true, stencil: true });
    this.#renderer.autoClear = false;
    const lamp = new three.DirectionalLight(0xffffff, 2.1);
    lamp.position.set(-0.35, 0.6, 1);
    this.#scene.add(new three.AmbientLight(0xffffff, 1), this.#camera.add(lamp, lamp.target), this.highlight, this.section.cap);
    this.#controls = this.#controlsWithUp(new three.Vector3(0, 0, 1));
    canvas.onkeydown = (event) => this.#press(event);
    canvas.onpointerdown = (down) => {
      canvas.onpointerup = (up) => {
        const isClick = down.isPrimary && up.button === 0 && Math.hypot(up.x - down.x, up.y - down.y) <= CLICK_SLACK;
        if (isClick) this.#click(up.offsetX, up.offsetY, up.pointerType === "touch" ? REACH.finger : REACH.mouse);
      };
    };
    this.#darkness.onchange = () => this.draw();
    new ResizeObserver(() => {
      this.#renderer.setPixelRatio(devicePixelRatio);
      this.#renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
      if (this.#fitted) this.fit(this.#fitted);
      this.#render();
    }).observe(canvas);
  }

  /** A model that follows another keeps the view. */
  show(model?: Model): void {
    const last = this.#model;
    last?.object.removeFromParent();
    last?.dispose();
    this.#model = model;
    this.highlight.show([]);
    if (model) {
      this.#scene.add(model.object);
      this.#radius = model.placed.reduce((radius, { box }) => Math.max(radius, box.min.length(), box.max.length()), 0) * Math.sqrt(3) || 1;
    }
    if (model && !last) this.lookFrom("Isometric");
    this.draw();
  }

  setUpAxis(axis: string): void {
    this.#controls.dispose();
    this.#controls = this.#controlsWithUp(axis === "y" ? new three.Vector3(0, 1, 0) : new three.Vector3(0, 0, 1));
    this.lookFrom("Isometric");
  }

  lookFrom(view: string): void {
    const [x, y, z] = VIEWS[view] ?? [0, -1, 0];
    const direction = this.#camera.up.y > 0 ? new three.Vector3(x, z, -y) : new three.Vector3(x, y, z);
    this.#camera.position.copy(this.#controls.target).add(direction);
    this.#controls.update();
    this.fit();
  }

  /** Fills the view with these boxes, or else with all that is drawn. */
  fit(boxes = this.#model?.placed.filter(this.#model.isDrawn).map(({ box }) => box) ?? []): void {
    const { quaternion } = this.#camera;
    const toCamera = new three.Matrix4().makeRotationFromQuaternion(quaternion).invert();
    const seen = boxes.reduce((whole, box) => whole.union(box.clone().applyMatrix4(toCamera)), new three.Box3());
    if (seen.isEmpty()) return;
    const { x: width, y: height } = seen.getSize(new three.Vector3());
    seen.getCenter(this.#controls.target).applyQuaternion(quaternion);
    this.#camera.position.set(0, 0, DISTANCE * this.#radius).applyQuaternion(quaternion).add(this.#controls.target);
    this.#camera.zoom = (2 * this.#radius) / (MARGIN * Math.max(height, width / this.#aspect()) || this.#radius);
    this.#controls.update();
    this.#fitted = boxes;
    this.draw();
  }

  draw(): void {
    if (!this.#isDrawPending) requestAnimationFrame(() => this.#render());
    this.#isDrawPending = true;
  }

  snapshot(): Promise<Blob | null> {
    this.#render();
    return new Promise((resolve) => this.canvas.toBlob(resolve));
  }

  #aspect(): number {
    return this.canvas.clientWidth / this.canvas.clientHeight || 1;
  }

  #controlsWithUp(up: three.Vector3): OrbitControls {
    this.#camera.up.copy(up);
    this.#camera.position.set(1, 1, 1);
    const controls = Object.assign(new OrbitControls(this.#camera, this.canvas), { zoomToCursor: true });
    controls.addEventListener("change", () => {
      this.#fitted = undefined;
      this.draw();
    });
    return controls;
  }

  #project(): void {
    const [top, right] = [this.#radius, this.#radius * this.#aspect()];
    Object.assign(this.#camera, { top, bottom: -top, right, left: -right, near: 0, far: 2 * DISTANCE * this.#radius });
    this.#camera.updateProjectionMatrix();
    this.#camera.updateMatrixWorld();
  }

  #render(): void {
    this.#isDrawPending = false;
    this.#project();
    const { backgroundColor, color } = getComputedStyle(this.canvas);
    this.#model?.suitBackground(this.#darkness.matches, color);
    this.#renderer.setClearColor(backgroundColor);
    this.#renderer.clear();
    this.section.prepare(this.#renderer, this.#scene, this.#camera, this.#radius);
    this.#renderer.render(this.#scene, this.#camera);
  }

  #click(x: number, y: number, pixels: number): void {
    const [{ clientWidth, clientHeight }, caster] = [this.canvas, new three.Raycaster()];
    this.#project();
    caster.setFromCamera(new three.Vector2((2 * x) / clientWidth - 1, 1 - (2 * y) / clientHeight), this.#camera);
    const reach = (pixels * 2 * this.#radius) / this.#camera.zoom / clientHeight;
    this.onClick?.({ ray: caster.ray, reach, section: this.section.plane });
  }

  #press(event: KeyboardEvent): void {
    const zoom = (factor: number) => () => {
      this.#camera.zoom *= factor;
      this.#fitted = undefined;
    };
    const step = this.canvas.clientHeight / 20;
    const move = (right: number, down: number) => () => {
      if (event.shiftKey) this.#controls.pan(right * step, down * step);
      else if (right) this.#controls.rotateLeft(right * TURN);
      else this.#controls.rotateUp(down * TURN);
    };
    const actions: Record<string, () => unknown> = {
      ArrowLeft: move(-1, 0),
      ArrowRight: move(1, 0),
      ArrowUp: move(0, -1),
      ArrowDown: move(0, 1),
      "+": zoom(ZOOM),
      "=": zoom(ZOOM),
      "-": zoom(1 / ZOOM),
      Home: () => this.fit(),
      Enter: () => this.#click(this.canvas.clientWidth / 2, this.canvas.clientHeight / 2, REACH.finger),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.draw();
  }
}
