// Drives the page in a headless browser, opened from disk. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

import { PAGE_URL, findProgram, inRoot } from "./places.js";

const executablePath = findProgram(["chromium", "chromium-browser", "google-chrome"], "CHROMIUM");
const browser = await chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader", "--disable-quic"] });
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "cadconv-"));
after(async () => {
  await browser.close();
  fs.rmSync(folder, { recursive: true });
});

/** A test on a new page, which must make no request and log no error. */
export function onPage(name, body, { query = "", ...device } = {}) {
  test(name, async () => {
    const [page, faults] = [await browser.newPage({ viewport: { width: 1200, height: 760 }, ...device }), []];
    page.on("request", (request) => request.url() === PAGE_URL + query || request.url().startsWith("blob:") || faults.push(request.url()));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(PAGE_URL + query);
    await body(page);
    await page.close();
    assert.deepEqual(faults, []);
  });
}

/** Writes a file to drop, and gives its path. */
export function saved(name, bytes) {
  const file = path.join(fs.mkdtempSync(path.join(folder, "drop-")), name);
  fs.writeFileSync(file, bytes);
  return file;
}

export const says = (page, text, id = "status") => page.locator(`#${id}`, { hasText: text }).waitFor({ state: "attached" });
export const shoot = (page, name) => page.screenshot({ path: inRoot(`target/screenshots/${name}.png`), fullPage: true });

export async function pick(page, sample) {
  await page.selectOption("#sample", sample);
  await says(page, `Showing ${sample}.`);
}

/** Drops files and folders from disk, as a file manager does. */
export async function drop(page, ...files) {
  const session = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: 200, y: 300, data: { items: [], files, dragOperationsMask: 1 } });
  }
}

export async function downloaded(page, start = () => page.click("#download")) {
  const [download] = await Promise.all([page.waitForEvent("download"), start()]);
  return { name: download.suggestedFilename(), bytes: fs.readFileSync(await download.path()) };
}

/**
 * What the view shows, from its own snapshot: the `box` of all that is not background as fractions of the canvas, and
 * the share of the canvas in each colour that `tests` has a test of red, green and blue for.
 */
export async function seen(page, tests = {}) {
  const { bytes } = await downloaded(page, () => page.locator("#snapshot").dispatchEvent("click"));
  const { width, height, pixels } = await page.evaluate(async (text) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return { width: image.width, height: image.height, pixels: new TextDecoder("latin1").decode(data.map((value) => value >> 1)) };
  }, bytes.toString("base64"));

  const colour = (index) => [0, 1, 2].map((channel) => 2 * pixels.charCodeAt(4 * index + channel));
  const [background, box] = [colour(0), { left: 1, top: 1, right: 0, bottom: 0 }];
  const shares = Object.fromEntries(Object.keys(tests).map((name) => [name, 0]));
  for (let index = 0; index < width * height; index++) {
    const [rgb, x, y] = [colour(index), (index % width) / width, Math.floor(index / width) / height];
    if (rgb.every((value, channel) => value === background[channel])) continue;
    [box.left, box.right, box.top, box.bottom] = [Math.min(box.left, x), Math.max(box.right, x), Math.min(box.top, y), Math.max(box.bottom, y)];
    for (const name in tests) shares[name] += Number(tests[name](...rgb)) / (width * height);
  }
  return { box, background, picture: bytes.toString("base64"), ...shares };
}

/** Clicks at fractions of a box that `seen` gave. */
export async function clickIn(page, box, across, down) {
  const { x, y, width, height } = await page.locator("canvas").boundingBox();
  await page.mouse.click(x + width * (box.left + across * (box.right - box.left)), y + height * (box.top + down * (box.bottom - box.top)));
}

/** The names and values that the page tells of the selection. */
export async function facts(page) {
  const [names, values] = await Promise.all(["dt", "dd"].map((tag) => page.locator(`#selection ${tag}`).allTextContents()));
  return Object.fromEntries(names.map((name, index) => [name, values[index]]));
}
