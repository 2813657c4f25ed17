/** The list of the models that were dropped, with what became of each. */

import { button, find, make } from "../elements.js";
import type { Source } from "../work/jobs.js";

export class ModelList {
  #rows = new Map<Source, { name: HTMLElement; outcome: HTMLElement }>();

  constructor(readonly onChoose: (source: Source) => void) {}

  show(sources: Source[]): void {
    const row = (source: Source) => [source, { name: button(source.name, "plain", () => this.onChoose(source)), outcome: make("p") }] as const;
    this.#rows = new Map(sources.map(row));
    const items = [...this.#rows.values()].map(({ name, outcome }) => make("li", Object.assign(make("div", name), { className: "row" }), outcome));
    find("ul", "model-list").replaceChildren(...items);
    find("section", "models").hidden = sources.length < 2;
  }

  mark(current?: Source): void {
    this.#rows.forEach(({ name }, source) => name.setAttribute("aria-current", String(source === current)));
  }

  tell(source: Source, text: string, isBad: boolean): void {
    const { outcome } = this.#rows.get(source) ?? {};
    if (outcome) Object.assign(outcome, { textContent: text, className: isBad ? "help loss" : "help" });
  }

  clearOutcomes(): void {
    this.#rows.forEach(({ outcome }) => outcome.replaceChildren());
  }
}
