/** The tree of parts and bodies, and its search. */

import type { Tree } from "../../src/index.js";
import { button, find, make } from "../elements.js";
import { type Node, descendants, lineage } from "../view/nodes.js";

/** A level shows this many rows at a time, since an assembly may have many thousand parts. */
const ROWS_AT_ONCE = 200;

interface Row {
  name: HTMLButtonElement;
  box: HTMLInputElement;
  open(): void;
}

export const nameOf = (node: Node): string => node.name || (node.children.length > 0 ? "Assembly" : "Part");

/** Exporters often wrap a part in an assembly of the same name, which says nothing. */
const levelBelow = (node: Node): Node[] => {
  const [only, ...others] = node.children;
  return only && others.length === 0 && (only.name === node.name || !only.name) ? levelBelow(only) : node.children;
};

export class TreePanel {
  readonly #list = find("ul", "tree");
  readonly #search = find("input", "search");
  readonly #rows = new Map<Node, Row>();
  /** For each node that has no row yet, what adds the next rows of its level. */
  readonly #pending = new Map<Node, () => void>();
  #roots: Node[] = [];
  #tree?: Tree;

  constructor(
    readonly onSelect: (node: Node) => void,
    readonly onTick: (node: Node, isTicked: boolean) => void,
  ) {
    this.#search.oninput = () => this.#fill();
  }

  show(roots: Node[], tree?: Tree): void {
    [this.#roots, this.#tree, this.#search.value] = [roots, tree, ""];
    this.#fill();
  }

  /** Follows a change of what is hidden. */
  update(): void {
    this.#rows.forEach(({ box }, node) => (box.checked = !node.isHidden));
  }

  /** Marks the row of this node, or else the nearest one above it, and brings that into view. */
  mark(node?: Node): void {
    this.#list.querySelector("[aria-current]")?.removeAttribute("aria-current");
    let nearest: Row | undefined;
    for (const step of node ? lineage(node) : []) {
      while (this.#pending.has(step)) this.#pending.get(step)?.();
      nearest = this.#rows.get(step) ?? nearest;
      if (step !== node) nearest?.open();
    }
    if (!nearest) return;
    nearest.name.setAttribute("aria-current", "true");
    // Only the list scrolls. On a phone, scrolling the page would take the model out of view.
    const [row, list] = [nearest.name.getBoundingClientRect(), this.#list.getBoundingClientRect()];
    if (row.top < list.top || row.bottom > list.bottom) this.#list.scrollTop += row.top - list.top - list.height / 2;
  }

  #fill(): void {
    this.#rows.clear();
    this.#pending.clear();
    this.#list.replaceChildren();
    const wanted = this.#search.value.trim().toLowerCase();
    if (!wanted) return this.#addRows(this.#list, this.#roots, true);
    const words = (node: Node): string => [node.name, node.instance?.name, node.instance && this.#tree?.parts[node.part]?.number].join("\n");
    const found = [...descendants(this.#roots)].filter((node) => words(node).toLowerCase().includes(wanted));
    this.#addRows(this.#list, found, false);
    if (found.length === 0) this.#list.append(Object.assign(make("li", "Nothing has that name."), { className: "help" }));
  }

  #addRows(list: HTMLElement, nodes: Node[], withLevels: boolean): void {
    const [now, later] = [nodes.slice(0, ROWS_AT_ONCE), nodes.slice(ROWS_AT_ONCE)];
    for (const node of now) {
      this.#pending.delete(node);
      list.append(this.#row(node, withLevels ? levelBelow(node) : []));
      if (nodes.length === 1) this.#rows.get(node)?.open();
    }
    if (later.length === 0) return;
    const showMore = (): void => {
      more.remove();
      this.#addRows(list, later, withLevels);
    };
    const more = list.appendChild(make("li", button(`${later.length} more`, "link", showMore)));
    later.forEach((node) => this.#pending.set(node, showMore));
  }

  #row(node: Node, children: Node[]): HTMLElement {
    const box = Object.assign(make("input"), { type: "checkbox", checked: !node.isHidden, ariaLabel: `Show ${nameOf(node)}` });
    box.disabled = node.index === undefined;
    box.onchange = () => this.onTick(node, box.checked);
    const [name, list] = [button(nameOf(node), "plain", () => this.onSelect(node)), make("ul")];
    name.title = nameOf(node);
    const setOpen = (isOpen: boolean): void => {
      if (children.length === 0) return;
      if (isOpen && !list.hasChildNodes()) this.#addRows(list, children, true);
      list.hidden = !isOpen;
      Object.assign(toggle, { textContent: isOpen ? "▾" : "▸", ariaExpanded: String(isOpen), ariaLabel: `Contents of ${nameOf(node)}` });
    };
    const toggle = children.length > 0 ? button("", "plain toggle", () => setOpen(list.hidden === true)) : Object.assign(make("span"), { className: "toggle" });
    setOpen(false);
    this.#rows.set(node, { name, box, open: () => setOpen(true) });
    return make("li", Object.assign(make("div", toggle, box, name), { className: "row" }), list);
  }
}
