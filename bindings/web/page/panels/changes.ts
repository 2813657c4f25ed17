/** The list of what has changed between two revisions, which the view shows side by side. */

import { Box3, Vector3 } from "three";

import type { Change, Comparison } from "../../src/index.js";
import { button, find, make } from "../elements.js";
import type { Model } from "../view/model.js";
import { counted, figure, reworded } from "../wording.js";
import { isLoss } from "./report.js";

/** `goTo` takes a box in the view's coordinates. */
export function showChanges(comparison: Comparison, model: Model, goTo: (box: Box3) => void): void {
  const { changes, differences, shapes, tolerance } = comparison;
  const isIncomplete = shapes.some(({ notes }) => notes.some(isLoss));
  const verdict = changes.length > 0 ? counted(changes.length, "change") : `${comparison.same ? "The same" : "Not the same"} within ${figure(tolerance, 2)} mm`;
  const caveat = isIncomplete ? " Some geometry could not be read, so there may be more: open each file to see what." : "";
  Object.assign(find("p", "summary"), { textContent: `${verdict}. The old model is on the left.${caveat}`, className: isIncomplete ? "loss" : "" });

  const list = find("ul", "changes");
  const item = (change: Change): HTMLElement => {
    const path = (change.after ?? change.before)?.path.join(" / ");
    const entry = button(`${path ? `${path}: ` : ""}${reworded(change.message)}`, "plain", () => {
      list.querySelector("[aria-current]")?.removeAttribute("aria-current");
      entry.setAttribute("aria-current", "true");
      if (!change.box) return;
      // What was removed is only in the old model.
      const rows = model.roots[change.kind === "removed" ? 0 : 1]?.instance?.transform ?? [];
      const shift = new Vector3(...rows.slice(0, 3).map((row) => row[3])).sub(model.origin);
      goTo(new Box3().setFromArray(change.box.flat()).translate(shift));
    });
    return Object.assign(make("li", entry), { className: change.kind });
  };
  list.replaceChildren();
  for (const change of changes) list.append(item(change));
  for (const { message } of changes.length > 0 ? [] : differences) list.append(make("li", reworded(message)));
}
