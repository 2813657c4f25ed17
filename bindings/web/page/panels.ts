/** The report, the measures and the tree, in plain words. */

import type { Info, Note, Report } from "../src/index.js";
import { find, make } from "./elements.js";
import type { Branch } from "./model.js";

const KINDS: Record<Note["kind"], string> = {
  lost: "Lost",
  tolerance_missed: "Tolerance missed",
  repaired: "Repaired",
  approximated: "Approximated",
  omitted: "Left out",
  noted: "Noted",
};
/** Nobody reads more, and losses come first. */
const MOST_NOTES = 100;

const figure = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 6 });
const isLoss = (note: Note): boolean => note.kind === "lost" || note.kind === "tolerance_missed";

export function clearPanels(): void {
  Object.assign(find("p", "verdict"), { textContent: "No file yet.", className: "" });
  for (const id of ["notes", "tree", "downloads"]) find("ul", id).replaceChildren();
  find("dl", "measures").replaceChildren();
}

/** Notes that differ only in their place are folded into one. */
export function showReport(report: Report, subject: string): void {
  const verdict = report.complete ? "has all the geometry." : "lacks geometry, or misses the tolerance.";
  Object.assign(find("p", "verdict"), { textContent: `${subject} ${verdict}`, className: report.complete ? "" : "loss" });
  const folded = new Map<string, { first: Note; count: number; error: number }>();
  for (const note of report.notes.toSorted((a, b) => Number(isLoss(b)) - Number(isLoss(a)))) {
    const text = `${KINDS[note.kind]}: ${note.message.replace('igesBodies: "solids"', "the format “IGES solids”")}`;
    const { first, count, error } = folded.get(text) ?? { first: note, count: 0, error: 0 };
    folded.set(text, { first, count: count + 1, error: Math.max(error, note.error ?? 0) });
  }
  const items = [...folded].slice(0, MOST_NOTES).map(([text, { first, count, error }]) => {
    const facts = [count > 1 && `${count} times`, first.source && `at ${first.source}`, error && `by ${error.toPrecision(2)} mm`];
    const tail = facts.some(Boolean) ? ` (${facts.filter(Boolean).join(", ")})` : "";
    return Object.assign(make("li", text + tail), { className: isLoss(first) ? "loss" : "" });
  });
  if (folded.size > MOST_NOTES) items.push(make("li", `and ${folded.size - MOST_NOTES} more`));
  find("ul", "notes").replaceChildren(...findings(report).map((line) => make("li", line)), ...items);
}

function findings({ recovered }: Report): string[] {
  if (!recovered) return [];
  if (recovered.simplified) {
    const { surfaces, free_forms: kept, merged } = recovered.simplified;
    return [`Made ${surfaces} of ${surfaces + kept} free-form faces analytic, and merged ${merged}.`, ...recovered.list.slice(0, MOST_NOTES)];
  }
  const [percent, distance] = [Math.floor(1000 * recovered.share) / 10, recovered.distance.toPrecision(2)];
  return [`Recovered ${percent}% of the area, within ${distance} mm of the triangles.`, ...recovered.list.slice(0, MOST_NOTES)];
}

export function showMeasures(info: Info): void {
  const [least, most] = info.box ?? [[], []];
  const rows: [string, string | null | false][] = [
    ["Format", [info.format.toUpperCase(), info.unit].filter(Boolean).join(", ")],
    ["Made by", info.exporter],
    ["Size", info.box && `${most.map((own, axis) => figure(own - (least[axis] ?? 0))).join(" × ")} mm`],
    ["Area", `${figure(info.area)} mm²`],
    ["Volume", info.volume !== null && `${figure(info.volume)} mm³`],
    ["Mass", info.mass !== null && `${figure(info.mass)} kg`],
    ["Bodies", `${info.bodies}, ${info.closed ? "closed" : "not closed"}`],
    ["Faces", Object.entries(info.surfaces).map(([kind, count]) => `${kind} ${count}`).join(", ")],
  ];
  const cells = rows.flatMap(([name, value]) => (value ? [make("dt", name), make("dd", value)] : []));
  find("dl", "measures").replaceChildren(...cells);
}

export function showTree(branches: Branch[], redraw: () => void): void {
  const item = (branch: Branch, isOpen: boolean): HTMLElement => {
    const box = Object.assign(make("input"), { type: "checkbox", checked: true });
    box.onchange = () => {
      branch.object.visible = box.checked;
      redraw();
    };
    const label = make("label", box, ` ${branch.name}`);
    if (branch.children.length === 0) return make("li", label);
    // A level is filled only once it is opened, since an assembly may have many thousand parts.
    const list = make("ul");
    const details = make("details", make("summary", label), list);
    details.ontoggle = () => {
      if (!list.hasChildNodes()) branch.children.forEach((child) => list.append(item(child, false)));
    };
    details.open = isOpen;
    return make("li", details);
  };
  find("ul", "tree").replaceChildren();
  branches.forEach((branch) => find("ul", "tree").append(item(branch, true)));
}
