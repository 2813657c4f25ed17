/** Opens what the user gives, and keeps the view in step with the settings. */

import { Converting, stemOf } from "./converting.js";
import { onChosen, onDropped } from "./drops.js";
import { find, make, showFacts } from "./elements.js";
import { Lane, cancelAll, showError } from "./panels/activity.js";
import { showChanges } from "./panels/changes.js";
import { ModelList } from "./panels/models.js";
import { measuresOf, noteItems, verdictOf } from "./panels/report.js";
import { DEFAULTS, type Settings, optionsOf, setSettings, settings, startSettings, viewSettings } from "./panels/settings.js";
import { Stage } from "./stage.js";
import { Model } from "./view/model.js";
import { counted } from "./wording.js";
import { fromBase64 } from "./work/background.js";
import { type Dropped, JobError, type Source, fileName, isNamed } from "./work/jobs.js";
import type { Scene } from "./work/scene.js";

declare const SAMPLES_BASE64: Record<string, string>;

const viewing = new Lane();
const stage = new Stage(() => converting.forget());
const list = new ModelList((source) => view(source));
const converting = new Converting(stage, list);
const sample = find("select", "sample");

let files: Dropped[] = [];
let sources: Source[] = [];
/** The model that is shown or on its way; none while two are compared. */
let current: Source | undefined;
/** The settings of the view that is shown, and of the one that was last asked for. */
let [shown, asked]: (Settings | undefined)[] = [];
let missing: string[] = [];

function showMissing(names: string[]): void {
  missing = names;
  find("section", "missing").hidden = names.length === 0;
  find("ul", "missing-list").replaceChildren(...names.map((name) => make("li", name)));
}

/** Empties the view and the panels, and shows those that are for one model or those that are for two. */
function clear(source?: Source, isComparing = false): void {
  [current, shown, asked, stage.info] = [source, undefined, undefined, undefined];
  stage.name = source ? stemOf(fileName(source.name)) : "changes";
  stage.show();
  converting.forget();
  list.mark(source);
  showMissing([]);
  showFacts(find("dl", "measures"), []);
  find("ul", "changes").replaceChildren();
  find("p", "summary").replaceChildren();
  find("div", "welcome").hidden = stage.canDraw;
  find("aside", "panel").hidden = sources.length === 0;
  find("section", "comparison").hidden = !isComparing;
  find("section", "parts").hidden = find("button", "download").hidden = !source;
  find("section", "about").hidden = true;
  find("button", "compare").hidden = isComparing || !canCompare();
  Object.assign(find("button", "download-all"), { hidden: sources.length < 2, textContent: `All ${sources.length} as a zip` });
}

const canCompare = (): boolean => sources.length === 2 && sources.every(({ member }) => member === undefined);

/** Files that the open model misses are added to it. Any others replace it. */
function take(given: Dropped[], isAddition = false): void {
  if (given.length === 0) return;
  const error = find("p", "error").textContent ?? "";
  const isMissed = ({ path }: Dropped): boolean => missing.some((name) => isNamed(path, name)) || error.includes(`"${fileName(path)}"`);
  const isReplaced = ({ path }: Dropped): boolean => given.some((other) => other.path === path);
  const kept = isAddition || given.some(isMissed) ? current : undefined;
  files = [...(kept ? files.filter((file) => !isReplaced(file)) : []), ...given];
  if (!kept) setSettings(DEFAULTS);
  list.show((sources = []));
  clear();
  void viewing.run(given.length === 1 ? (given[0]?.path ?? "") : counted(given.length, "file"), async () => {
    list.show((sources = await viewing.background.run("list", files)));
    const [first, second] = sources.toSorted((a, b) => a.main.file.lastModified - b.main.file.lastModified);
    if (!kept && first && second && canCompare()) compare(first, second);
    else view(sources.find(({ name }) => name === kept?.name) ?? sources[0]);
    return "";
  });
}

function view(source?: Source): void {
  clear(source);
  redraw();
}

/** Draws the model again if the settings ask for another view. If that fails, they go back to what is shown. */
function redraw(): void {
  const [source, wanted] = [current, viewSettings(settings())];
  if (!source || JSON.stringify(wanted) === JSON.stringify(asked)) return;
  asked = wanted;
  const work = async (): Promise<string> => {
    const options = optionsOf(wanted);
    const scene = await viewing.background.run("scene", source, options);
    if (wanted.unit !== shown?.unit || wanted.includeHidden !== shown.includeHidden) stage.info = undefined;
    if (wanted.unit !== shown?.unit) stage.show();
    showScene(scene, wanted);
    stage.info ??= await viewing.background.run("info", source, { inputUnits: options.inputUnits, includeHidden: options.includeHidden });
    showFacts(find("dl", "measures"), measuresOf(stage.info));
    const patches = scene.shapes.reduce((count, { faces }) => count + faces.filter(({ patch }) => patch).length, 0);
    if (scene.shapes.length === 0) return `${source.name} has nothing to draw.`;
    return `Showing ${source.name}${patches > 0 ? ` as ${counted(patches, "patch", "patches")}` : ""}.`;
  };
  void viewing.run(source.name, work, (reason) => {
    if (reason instanceof JobError && !shown) showMissing(reason.missing);
    if (shown && shown !== wanted) {
      setSettings(shown);
      converting.forget();
    }
    asked = shown;
  });
}

function showScene(scene: Scene, values: Settings): void {
  stage.show(new Model(scene, values.form === "keep"));
  shown = values;
  showMissing(scene.report.missing_files ?? []);
  const [notes, isEmpty] = [noteItems(scene.report, stage.locate), scene.shapes.length === 0];
  const isSound = scene.report.complete && !isEmpty;
  const verdict = isEmpty ? "The view is empty: no faces or curves were found." : verdictOf(scene.report, "The view", notes.length);
  find("ul", "notes").replaceChildren(...notes);
  Object.assign(find("summary", "verdict"), { textContent: verdict, className: isSound ? "" : "loss" });
  find("details", "report").open = (!isSound && missing.length === 0) || values.form === "recovered";
  find("section", "about").hidden = false;
}

function compare(older: Source, newer: Source): void {
  clear(undefined, true);
  find("button", "swap").onclick = () => compare(newer, older);
  void viewing.run(`${older.name} and ${newer.name}`, async () => {
    const { comparison, scene } = await viewing.background.run("compare", older, newer, {});
    const model = new Model(scene, false);
    model.roots.forEach((root) => (root.name = (root.index === 0 ? older : newer).name));
    stage.show(model);
    showChanges(comparison, model, (box) => stage.goTo(box));
    return `Showing the changes from ${older.name} to ${newer.name}.`;
  });
}

startSettings(() => {
  converting.forget();
  list.clearOutcomes();
  redraw();
});
onDropped((given) => {
  sample.value = "";
  take(given);
}, showError);
for (const [control, id] of [["open", "files"], ["open-folder", "folder"], ["add", "more-files"]] as const) {
  find("button", control).onclick = () => find("input", id).click();
  onChosen(find("input", id), (given) => {
    sample.value = "";
    take(given, control === "add");
  });
}
sample.append(...Object.keys(SAMPLES_BASE64).map((name) => new Option(name)));
sample.onchange = () => {
  const text = SAMPLES_BASE64[sample.value];
  if (text) take([{ path: sample.value, file: new File([fromBase64(text)], sample.value) }]);
};
find("button", "compare").onclick = () => sources[0] && sources[1] && compare(sources[0], sources[1]);
find("button", "download-all").onclick = () => converting.convertAll(sources);
find("form", "convert").onsubmit = (event) => {
  event.preventDefault();
  if (current) converting.convertOne(current);
};
document.onkeydown = (event) => {
  if (event.key !== "Escape") return;
  cancelAll();
  stage.deselect();
  find("details", "display").open = false;
};
