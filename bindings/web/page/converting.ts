/** Converts the model that is shown, or all that were dropped, and offers the result. */

import type { Converted } from "../src/index.js";
import { download, find, make } from "./elements.js";
import { Lane, messageOf } from "./panels/activity.js";
import type { ModelList } from "./panels/models.js";
import { isLoss, noteItems, textOf, verdictOf } from "./panels/report.js";
import { optionsOf, output, settings } from "./panels/settings.js";
import type { Stage } from "./stage.js";
import { counted } from "./wording.js";
import { STOPPED } from "./work/background.js";
import { type Source, fileName } from "./work/jobs.js";

const ZIP_NAME = "converted.zip";

const result = find("div", "result");

export const stemOf = (path: string): string => path.replace(/(\.[^./]*)?(\.gz|\.zip)?$/i, "");

export class Converting {
  readonly #lane = new Lane();

  constructor(
    readonly stage: Stage,
    readonly list: ModelList,
  ) {}

  /** Stops converting, and takes away the last result, which no longer is what the page shows. */
  forget(): void {
    this.#lane.drop();
    result.querySelectorAll("a").forEach((link) => URL.revokeObjectURL(link.href));
    result.replaceChildren();
  }

  convertOne(source: Source): void {
    this.forget();
    void this.#lane.run(source.name, async () => {
      const { model } = this.stage;
      if (model?.placed.length && !model.placed.some(model.isDrawn)) throw new Error("No part is ticked, so there is nothing to convert.");
      const [name, without] = [`${stemOf(fileName(source.name))}.${output().ending}` as const, this.stage.hiddenPositions()];
      const { files, report } = await this.#lane.background.run("convert", source, name, { ...optionsOf(settings()), ...output().options, without });

      const notes = noteItems(report, this.stage.locate);
      const subject = without.length > 0 ? "Without the unticked parts, it" : "It";
      const verdict = Object.assign(make("summary", verdictOf(report, subject, notes.length)), { className: report.complete ? "" : "loss" });
      const links = files.map((file) => make("p", download(file.name, new Blob([file.bytes]))));
      result.replaceChildren(...links, Object.assign(make("details", verdict, make("ul", ...notes)), { open: !report.complete }));
      result.scrollIntoView({ block: "nearest" });
      return report.complete ? `Converted to ${name}.` : `Converted to ${name}, with losses: see its notes.`;
    });
  }

  /** Each model is converted whole. One that fails does not stop the others. */
  convertAll(sources: Source[]): void {
    this.forget();
    this.list.clearOutcomes();
    void this.#lane.run("All files", async () => {
      const [{ ending, options: ofFormat }, options] = [output(), optionsOf(settings())];
      const [entries, names] = [new Map<string, Blob>(), outputStems(sources)];
      let [failed, incomplete] = [0, 0];
      for (const [index, source] of sources.entries()) {
        this.#lane.subject = `${index + 1} of ${sources.length}, ${source.name}`;
        const path = `${names[index]}.${ending}`;
        let converted: Converted;
        try {
          converted = await this.#lane.background.run("convert", source, fileName(path) as `${string}.${string}`, { ...options, ...ofFormat });
        } catch (reason) {
          if (reason === STOPPED) throw reason;
          failed++;
          this.list.tell(source, `Not converted. ${messageOf(reason)}`, true);
          continue;
        }
        for (const { name, bytes } of converted.files) entries.set(path.replace(/[^/]*$/, "") + name, new Blob([bytes]));
        const loss = converted.report.notes.find(isLoss);
        incomplete += Number(loss !== undefined);
        this.list.tell(source, loss ? `Converted with losses. ${textOf(loss)}` : `Converted to ${fileName(path)}, complete.`, loss !== undefined);
      }
      if (entries.size === 0) throw new Error("No file could be converted. The list tells why.");
      const link = download(ZIP_NAME, await this.#lane.background.run("zip", Object.fromEntries(entries)));
      const troubles = [incomplete > 0 && `${incomplete} with losses`, failed > 0 && `${failed} failed`].filter(Boolean);
      const summary = `Converted ${sources.length - failed} of ${counted(sources.length, "file")}${troubles.length > 0 ? `; ${troubles.join(", ")}` : ""}.`;
      result.replaceChildren(make("p", link), Object.assign(make("p", summary), { className: troubles.length > 0 ? "loss" : "" }));
      return summary;
    });
  }
}

/** Paths that stay inside the zip, and that differ even where case does not count. Namesakes keep their endings. */
function outputStems(sources: Source[]): string[] {
  const paths = sources.map(({ name }) => name.split("/").filter((step) => !["", ".", ".."].includes(step)).join("/"));
  const [stems, taken] = [paths.map((path) => stemOf(path).toLowerCase()), new Set<string>()];
  return paths.map((path) => {
    const key = stemOf(path).toLowerCase();
    let stem = stems.indexOf(key) === stems.lastIndexOf(key) ? stemOf(path) : path;
    while (taken.has(stem.toLowerCase())) stem += "_";
    taken.add(stem.toLowerCase());
    return stem;
  });
}
