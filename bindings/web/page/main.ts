/** Ties the page's controls to the work. */

import type { Options, OutputFile } from "../src/index.js";
import { Background, STOPPED, fromBase64 } from "./background.js";
import { find, make } from "./elements.js";
import { Model } from "./model.js";
import { OUTPUTS } from "./outputs.js";
import { clearPanels, showMeasures, showReport, showTree } from "./panels.js";
import { Viewer } from "./viewer.js";

declare const SAMPLES_BASE64: Record<string, string>;

const [status, error, progress] = [find("p", "status"), find("p", "error"), find("progress", "progress")];
const [cancel, download] = [find("button", "cancel"), find("button", "download")];
const [picker, tolerance] = [find("input", "files"), find("input", "tolerance")];
const [sample, topChoice] = [find("select", "sample"), find("select", "top")];
const [layout, format] = [find("select", "layout"), find("select", "format")];

const megabytes = Number(new URLSearchParams(location.search).get("memory"));
const background = new Background(showProgress, megabytes > 0 ? megabytes * 1e6 : undefined);
const viewer = startViewer();
let files: File[] = [];
let running: object | undefined;
let shownLayout = "keep";
let isMeasured = false;

const input = (): { files: File[]; top: number } => ({ files, top: Math.max(0, topChoice.selectedIndex) });
const inputName = (): string => files[input().top]?.name ?? "";

function startViewer(): Viewer | undefined {
  try {
    return new Viewer(find("canvas", "canvas"));
  } catch {
    find("span", "keys").textContent = "This browser cannot draw in 3D. Measuring and converting still work.";
    return undefined;
  }
}

function showProgress(stage: string, share: number): void {
  status.textContent = `${inputName()}: ${stage}…`;
  progress.value = share;
}

/** Runs `work`, which gives the last word of the status line. A later task takes over from an earlier one. */
async function task(work: () => Promise<string>): Promise<void> {
  const own = (running = {});
  error.textContent = "";
  progress.hidden = cancel.hidden = false;
  showProgress("starting", 0);
  const last = await work().catch((reason: unknown) => {
    if (reason === STOPPED) return "Cancelled.";
    error.textContent = reason instanceof Error ? reason.message : String(reason);
    return "That did not work. You can try another file or other settings.";
  });
  if (running !== own) return;
  if (document.activeElement === cancel) find("button", "open").focus();
  status.textContent = last;
  progress.hidden = cancel.hidden = true;
  layout.value = shownLayout;
}

async function draw(): Promise<string> {
  const chosen = layout.value;
  const options = chosen === "recovered" ? { recover: true } : ({ surfaces: chosen } as Options);
  const { meshes, tree, report } = await background.run({ kind: "meshes", ...input(), options });
  const model = new Model(meshes, tree);
  viewer?.show(model);
  shownLayout = chosen;
  showTree(model.branches, () => viewer?.draw());
  showReport(report, "The view");
  layout.disabled = false;
  await measure();
  const patches = (report.conforming ?? report.untrimmed)?.totals["patches"];
  return patches === undefined ? `Showing ${inputName()}.` : `Showing ${inputName()} as ${patches} patches.`;
}

async function measure(): Promise<void> {
  if (!isMeasured) showMeasures(await background.run({ kind: "info", ...input(), options: {} }));
  isMeasured = true;
}

function forgetModel(): void {
  find("ul", "downloads").querySelectorAll("a").forEach((link) => URL.revokeObjectURL(link.href));
  clearPanels();
  viewer?.show();
  layout.value = shownLayout = "keep";
  layout.disabled = true;
  isMeasured = false;
}

function open(chosen: File[]): void {
  if (chosen.length === 0) return;
  files = chosen;
  forgetModel();
  topChoice.replaceChildren(...files.map((file) => new Option(file.name)));
  find("label", "top-choice").hidden = files.length === 1;
  download.disabled = false;
  void task(async () => {
    if (files.length > 1) topChoice.selectedIndex = await background.run({ kind: "top", ...input(), options: {} });
    return draw();
  });
}

/** The links stay, since a browser may let only one download start by itself. */
function offer(outputs: OutputFile[]): void {
  const list = find("ul", "downloads");
  list.querySelectorAll("a").forEach((link) => URL.revokeObjectURL(link.href));
  const links = outputs.map(({ name, bytes }) =>
    Object.assign(make("a", name), { download: name, href: URL.createObjectURL(new Blob([bytes])) }),
  );
  list.replaceChildren(...links.map((link) => make("li", link)));
  links.forEach((link) => link.click());
}

async function convert(): Promise<string> {
  const { ending = "stl", options: fixed } = OUTPUTS[format.selectedIndex] ?? {};
  const options = { ...fixed, tolerance: tolerance.value ? tolerance.valueAsNumber : undefined };
  const output = `${inputName().replace(/(\.[^.]*)?(\.gz|\.zip)?$/i, "")}.${ending}` as const;
  const { files: outputs, report } = await background.run({ kind: "convert", ...input(), options, output });
  showReport(report, output);
  offer(outputs);
  return report.complete ? `Converted to ${output}.` : `Converted to ${output}, with losses: see the report.`;
}

sample.append(...Object.keys(SAMPLES_BASE64).map((name) => new Option(name)));
format.append(...OUTPUTS.map(({ label }) => new Option(label)));

find("button", "open").onclick = () => picker.click();
picker.onchange = () => {
  open([...(picker.files ?? [])]);
  picker.value = sample.value = "";
};
sample.onchange = () => {
  const text = SAMPLES_BASE64[sample.value];
  if (text) open([new File([fromBase64(text)], sample.value)]);
};
topChoice.onchange = () => {
  forgetModel();
  void task(draw);
};
layout.onchange = () => void task(draw);
find("input", "edges").onchange = () => viewer?.showEdges(find("input", "edges").checked);
find("form", "convert").onsubmit = (event) => {
  event.preventDefault();
  void task(convert);
};
cancel.onclick = () => background.cancel();
document.onkeydown = (event) => {
  if (event.key === "Escape") background.cancel();
};
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  sample.value = "";
  open([...(event.dataTransfer?.files ?? [])]);
};
