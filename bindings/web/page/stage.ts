/** The view with its tools and its tree: selecting, hiding, measuring and cutting. */

import { Box3, Plane, Vector3 } from "three";

import type { Info } from "../src/index.js";
import { type Fact, download, find, showFacts } from "./elements.js";
import { relationOf } from "./measure/between.js";
import { type Feature, featureOf } from "./measure/features.js";
import { factsOfFeature, factsOfNode, factsOfRelation } from "./panels/facts.js";
import type { Locator } from "./panels/report.js";
import { TreePanel, nameOf } from "./panels/tree.js";
import { type Mark, boxOf } from "./view/highlight.js";
import type { Model } from "./view/model.js";
import { type Node, descendants, isShown, lineage, placedIn, positionOf } from "./view/nodes.js";
import { type Aim, pick } from "./view/picking.js";
import { VIEWS, Viewer } from "./view/viewer.js";
import { measured } from "./wording.js";

/** A place that is zoomed to is shown with this fraction of its own size around it, and this fraction of the model's. */
const SURROUNDINGS = { ofPlace: 0.4, ofModel: 0.02 };

const [measureButton, cutButton] = [find("button", "measure"), find("button", "cut")];
const [edges, pmi] = [find("input", "edges"), find("input", "pmi")];
const isPressed = (button: HTMLElement): boolean => button.getAttribute("aria-pressed") === "true";
const press = (button: HTMLElement, isOn: boolean): void => button.setAttribute("aria-pressed", String(isOn));

interface Selection {
  title: string;
  facts: Fact[];
  marks?: Mark[];
  node?: Node;
  polylines?: Vector3[][];
  points?: Vector3[];
}

export class Stage {
  model?: Model;
  info?: Info;
  /** What a picture is called, without its ending. */
  name = "";
  /** It is missing if the browser cannot draw in 3D. */
  readonly #viewer?: Viewer;
  readonly #tree = new TreePanel((node) => this.#selectNode(node), (node, isTicked) => this.#changeHidden(() => (node.isHidden = !isTicked)));
  #selection?: Selection;
  #firstFeature?: Feature;

  constructor(readonly onHiddenChange: () => void) {
    try {
      this.#viewer = new Viewer(find("canvas", "canvas"));
      this.#viewer.onClick = (aim) => this.#click(aim);
    } catch {
      find("div", "welcome").replaceChildren("This browser cannot draw in 3D. You can still drop files to measure and convert them.");
    }
    this.#connectView();
    this.#connectSelection();
  }

  get canDraw(): boolean {
    return this.#viewer !== undefined;
  }

  /** A model that follows another keeps the view, and what is hidden. */
  show(model?: Model): void {
    const hidden = new Set(this.hiddenPositions().map(String));
    this.model = model;
    if (!model) [measureButton, cutButton].forEach((button) => press(button, false));
    for (const node of hidden.size > 0 ? descendants(model?.roots ?? []) : []) node.isHidden = hidden.has(String(positionOf(node)));
    this.#tree.show(model?.roots ?? [], model?.tree);
    this.#update();
    this.#viewer?.show(model);
    this.#restartMeasuring();
    this.#cut();
    find("div", "tools").hidden = !model?.placed.length || !this.#viewer;
    pmi.parentElement?.toggleAttribute("hidden", !model?.placed.some(({ shape }) => shape.role === "annotation"));
  }

  /** The positions of what is unticked, as the option `without` takes them. */
  hiddenPositions(): number[][] {
    return [...descendants(this.model?.roots ?? [])].filter((node) => node.isHidden && isShown(node.parent)).map(positionOf);
  }

  /** Shows the faces and bodies that were read from some entities. */
  locate: Locator = (sources, title) => {
    const isMeant = ({ source }: { source: string | null }): boolean => source !== null && sources.has(source);
    const marksOf = (): Mark[] =>
      (this.model?.placed ?? []).flatMap((placed) => {
        const faces = placed.shape.faces.filter(isMeant);
        return isMeant(placed.shape) ? [{ placed }] : faces.length > 0 ? [{ placed, faces }] : [];
      });
    const shapes = new Set(sources.size > 0 ? this.model?.placed.map(({ shape }) => shape) : []);
    if (![...shapes].some((shape) => isMeant(shape) || shape.faces.some(isMeant))) return undefined;
    return () => {
      const marks = marksOf();
      this.#select({ title, facts: [], marks });
      this.goTo(boxOf(marks));
    };
  };

  /** Zooms to a box in the view's coordinates, and brings the view onto the screen. */
  goTo(box: Box3): void {
    const sizeOf = (extent: Box3): number => extent.getSize(new Vector3()).length();
    const room = Math.max(SURROUNDINGS.ofPlace * sizeOf(box), SURROUNDINGS.ofModel * sizeOf(this.#wholeBox()));
    this.#viewer?.fit([box.clone().expandByScalar(room / 2)]);
    this.#viewer?.canvas.scrollIntoView({ block: "nearest" });
  }

  deselect(): void {
    this.#restartMeasuring();
  }

  #wholeBox(): Box3 {
    return boxOf((this.model?.placed ?? []).filter(({ shape }) => shape.role !== "annotation").map((placed) => ({ placed })));
  }

  #connectView(): void {
    const [look, up] = [find("select", "look"), find("select", "up")];
    look.append(...Object.keys(VIEWS).map((name) => new Option(name)));
    look.onchange = () => look.value && this.#viewer?.lookFrom(look.value);
    look.onblur = () => (look.value = "");
    up.onchange = () => this.#viewer?.setUpAxis(up.value);
    edges.onchange = pmi.onchange = () => this.#update();
    find("button", "fit").onclick = () => this.#viewer?.fit();
    find("button", "snapshot").onclick = async () => {
      const picture = await this.#viewer?.snapshot();
      if (picture) download(`${this.name}.png`, picture);
    };
    cutButton.onclick = () => {
      press(cutButton, !isPressed(cutButton));
      this.#cut();
    };
    find("div", "cut-controls").oninput = () => this.#cut();
  }

  #connectSelection(): void {
    measureButton.onclick = () => {
      press(measureButton, !isPressed(measureButton));
      this.#restartMeasuring();
    };
    find("button", "deselect").onclick = () => {
      press(measureButton, false);
      this.#restartMeasuring();
    };
    // A body that cannot be left out alone stands for its part.
    const chosen = (): Node[] => (this.#selection?.node ? lineage(this.#selection.node).filter(({ index }) => index !== undefined) : []);
    const showAll = (): void => [...descendants(this.model?.roots ?? [])].forEach((node) => (node.isHidden = false));
    find("button", "zoom").onclick = () => this.goTo(boxOf(this.#selection?.marks ?? []));
    find("button", "hide").onclick = () => this.#changeHidden(() => chosen().slice(-1).forEach((node) => (node.isHidden = true)));
    find("button", "isolate").onclick = () => {
      this.#changeHidden(() => {
        showAll();
        for (const kept of chosen()) {
          for (const node of kept.parent?.children ?? this.model?.roots ?? []) node.isHidden = node !== kept && node.index !== undefined;
        }
      });
      this.#viewer?.fit();
    };
    find("button", "show-all").onclick = () => {
      this.#changeHidden(showAll);
      this.#viewer?.fit();
    };
  }

  #changeHidden(change: () => unknown): void {
    change();
    this.#update();
    this.#restartMeasuring();
    this.onHiddenChange();
  }

  #update(): void {
    if (this.model) Object.assign(this.model, { showsEdges: edges.checked, showsPmi: pmi.checked }).update();
    find("button", "show-all").hidden = this.hiddenPositions().length === 0;
    this.#tree.update();
    this.#viewer?.draw();
  }

  #cut(): void {
    const isOn = isPressed(cutButton);
    find("div", "cut-controls").hidden = !isOn;
    if (!this.#viewer) return;
    const [axis, slider, { min, max }] = [Number(find("select", "cut-axis").value), find("input", "cut-position"), this.#wholeBox()];
    const point = min.clone().lerp(max, slider.valueAsNumber / Number(slider.max));
    // The side that is cut away is at first that of the isometric view.
    const sign = (axis === 1 ? 1 : -1) * (find("input", "cut-flip").checked ? -1 : 1);
    this.#viewer.section.plane = isOn ? new Plane().setFromNormalAndCoplanarPoint(new Vector3().setComponent(axis, sign), point) : undefined;
    find("output", "cut-value").value = `${measured(point.add(this.model?.origin ?? point).getComponent(axis))} mm`;
    this.#viewer.draw();
  }

  #click(aim: Aim): void {
    const { model } = this;
    const hit = model && pick(model.placed.filter(model.isDrawn), aim, isPressed(measureButton));
    if (!model || !hit) return this.#restartMeasuring();
    const feature = featureOf(hit);
    if (isPressed(measureButton)) return this.#measure(feature, model);
    const { node } = hit.placed;
    if (feature.name === "Triangle") return this.#selectNode(node);
    const owner: Fact = ["In", lineage(node).slice(node.instance ? -1 : -2).map(nameOf).join(", ")];
    this.#select({ title: feature.name, facts: [...factsOfFeature(feature, model), owner], node, ...drawingOf([feature]) });
  }

  #restartMeasuring(): void {
    const isOn = isPressed(measureButton);
    this.#firstFeature = undefined;
    this.#viewer?.canvas.classList.toggle("measuring", isOn);
    this.#select(isOn ? { title: "Click a face, an edge or a corner.", facts: [] } : undefined);
  }

  #measure(feature: Feature, model: Model): void {
    const first = this.#firstFeature;
    this.#firstFeature = first ? undefined : feature;
    if (!first) return this.#select({ title: `${feature.name}. Click another to measure to it.`, facts: factsOfFeature(feature, model), ...drawingOf([feature]) });
    const [relation, { marks, polylines, points }] = [relationOf(first, feature), drawingOf([first, feature])];
    const span = relation.offset?.span ?? relation.nearest ?? [];
    const facts = factsOfRelation(relation, first.isExact && feature.isExact);
    this.#select({ title: `${first.name} to ${feature.name.toLowerCase()}`, facts, marks, polylines: [...polylines, span], points: [...points, ...span] });
  }

  #selectNode(node: Node): void {
    if (!this.model) return;
    press(measureButton, false);
    this.#restartMeasuring();
    const marks = placedIn([node]).filter(({ shape }) => shape.role !== "annotation").map((placed) => ({ placed }));
    this.#select({ title: nameOf(node), facts: factsOfNode(node, this.model, this.info), marks, node });
  }

  #select(selection?: Selection): void {
    this.#selection = selection;
    find("div", "selection").hidden = !selection;
    find("h2", "selection-name").textContent = selection?.title ?? "";
    find("div", "selection-actions").hidden = !selection?.node;
    showFacts(find("dl", "selection-facts"), selection?.facts ?? []);
    this.#tree.mark(selection?.node);
    this.#viewer?.highlight.show(selection?.marks ?? [], selection?.polylines, selection?.points);
    this.#viewer?.draw();
  }
}

function drawingOf(features: Feature[]): Required<Pick<Selection, "marks" | "polylines" | "points">> {
  const drawing = { marks: [] as Mark[], polylines: [] as Vector3[][], points: [] as Vector3[] };
  for (const { hit, name } of features) {
    if (hit.kind === "vertex") drawing.points.push(hit.point);
    else if (hit.kind === "edge") drawing.polylines.push(hit.points);
    else drawing.marks.push({ placed: hit.placed, faces: [name === "Triangle" ? { ...hit.face, start: hit.triangle, end: hit.triangle + 1 } : hit.face] });
  }
  return drawing;
}
