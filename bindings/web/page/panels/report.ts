/** A report's notes and a file's measures, in plain words. */

import type { Info, Note, Report } from "../../src/index.js";
import { type Fact, button, make } from "../elements.js";
import { counted, figure, reworded } from "../wording.js";

const KINDS: Record<Note["kind"], string> = {
  lost: "Lost",
  tolerance_missed: "Tolerance missed",
  repaired: "Repaired",
  approximated: "Approximated",
  omitted: "Left out",
  noted: "Noted",
};
/** Nobody reads more, and losses come first. */
const MAX_NOTES = 100;

export const isLoss = (note: Note): boolean => note.kind === "lost" || note.kind === "tolerance_missed";
export const textOf = (note: Note): string => `${KINDS[note.kind]}: ${reworded(note.message)}`;

/** For some places in the input, what shows them in the view; nothing if none of them is drawn. */
export type Locator = (sources: Set<string>, title: string) => (() => void) | undefined;

/** Notes that differ only in their place are folded into one. */
export function noteItems(report: Report, locate: Locator): HTMLLIElement[] {
  const folded = new Map<string, [Note, ...Note[]]>();
  for (const note of report.notes.toSorted((a, b) => Number(isLoss(b)) - Number(isLoss(a)))) {
    if (!folded.get(textOf(note))?.push(note)) folded.set(textOf(note), [note]);
  }
  const items = [...folded].slice(0, MAX_NOTES).map(([text, notes]) => {
    const [[first], error] = [notes, notes.reduce((largest, note) => Math.max(largest, note.error ?? 0), 0)];
    const facts = [notes.length > 1 && `${notes.length} times`, first.source && `at ${first.source}`, error && `by ${figure(error, 2)} mm`];
    const item = make("li", text + (facts.some(Boolean) ? ` (${facts.filter(Boolean).join(", ")})` : ""));
    const show = locate(new Set(notes.flatMap(({ source }) => source ?? [])), text);
    if (show) {
      item.append(" ", button("Show", "link", () => undefined));
      item.onclick = show;
    }
    return Object.assign(item, { className: isLoss(first) ? "loss" : "" });
  });
  if (folded.size > MAX_NOTES) items.push(make("li", `and ${folded.size - MAX_NOTES} more`));
  return [...findings(report).map((line) => make("li", line)), ...items];
}

export function verdictOf(report: Report, subject: string, noteCount: number): string {
  const verdict = report.complete ? "has all the geometry" : "lacks geometry, or misses the tolerance";
  return `${subject} ${verdict}${noteCount > 0 ? ` (${counted(noteCount, "note")})` : ""}.`;
}

function findings({ recovered }: Report): string[] {
  if (!recovered) return [];
  if (recovered.simplified) {
    const { surfaces, free_forms: kept, merged } = recovered.simplified;
    return [`Made ${surfaces} of ${surfaces + kept} free-form faces analytic, and merged ${merged}.`, ...recovered.list.slice(0, MAX_NOTES)];
  }
  const [percent, distance] = [Math.floor(1000 * recovered.share) / 10, figure(recovered.distance, 2)];
  return [`Recovered ${percent}% of the area, within ${distance} mm of the triangles.`, ...recovered.list.slice(0, MAX_NOTES)];
}

export function measuresOf(info: Info): Fact[] {
  const [least, most] = info.box ?? [[], []];
  const faces = Object.values(info.surfaces).reduce((sum, count) => sum + count, 0);
  const bodies = [counted(info.bodies, "body", "bodies"), faces > 0 && counted(faces, "face"), info.closed ? "closed" : "not closed"];
  return [
    ["File", [info.format.toUpperCase(), info.unit, info.exporter].filter(Boolean).join(", ")],
    ["Size", info.box && `${most.map((value, axis) => figure(value - (least[axis] ?? 0), 5)).join(" × ")} mm`],
    ["Area", info.area > 0 && `${figure(info.area)} mm²`],
    ["Volume", info.volume !== null && `${figure(info.volume)} mm³`],
    ["Mass", info.mass !== null && `${figure(info.mass)} kg`],
    ["Holds", info.bodies > 0 && bodies.filter(Boolean).join(", ")],
  ];
}
