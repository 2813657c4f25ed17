// Drives the page in headless Chromium, opened from disk. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

import { load } from "../dist/index.js";

const web = path.dirname(import.meta.dirname);
const inRoot = (name) => path.join(web, "../..", name);

function findChromium() {
  const folders = process.env.PATH.split(path.delimiter);
  const paths = folders.flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => path.join(folder, name)));
  return process.env.CHROMIUM ?? paths.find(fs.existsSync) ?? assert.fail("install Chromium, or name it in CHROMIUM");
}

const browser = await chromium.launch({ executablePath: findChromium(), args: ["--enable-unsafe-swiftshader", "--disable-quic"] });
after(() => browser.close());
const cadconv = await load();

/** A test on a new page, which must make no request and log no error. */
function onPage(name, body, { query = "", viewport = { width: 1200, height: 760 } } = {}) {
  test(name, async () => {
    const [page, faults] = [await browser.newPage({ viewport }), []];
    const url = pathToFileURL(path.join(web, "site/index.html")) + query;
    page.on("request", (request) => request.url() === url || request.url().startsWith("blob:") || faults.push(request.url()));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(url);
    await body(page);
    await page.close();
    assert.deepEqual(faults, []);
  });
}

const says = (page, text, id = "status") => page.locator(`#${id}`, { hasText: text }).waitFor();
const shoot = (page, name) => page.screenshot({ path: inRoot(`target/screenshots/${name}.png`), fullPage: true });
const picture = async (page) => (await page.locator("canvas").screenshot()).toString("base64");

async function pick(page, sample) {
  await page.selectOption("#sample", sample);
  await says(page, `Showing ${sample}.`);
}

async function drop(page, files) {
  await page.evaluate((files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, files);
}

async function downloaded(page, start) {
  const [download] = await Promise.all([page.waitForEvent("download"), start()]);
  return { name: download.suggestedFilename(), bytes: fs.readFileSync(await download.path()) };
}

onPage("a sample is seen, measured, laid out in patches and converted", async (page) => {
  const pictures = [await picture(page)];
  await pick(page, "bracket.step");
  await says(page, "60 × 40 × 50 mm", "measures");
  pictures.push(await picture(page));
  await shoot(page, "bracket");
  await page.selectOption("#layout", "conforming");
  await says(page, /as \d+ patches/);
  pictures.push(await picture(page));
  await shoot(page, "patches");
  await page.uncheck("#edges");
  assert.equal(new Set([...pictures, await picture(page)]).size, 4);
  await page.uncheck("#tree input");
  assert.equal(await picture(page), pictures[0]);

  await page.fill("#tolerance", "0.01");
  const stl = await downloaded(page, () => page.click("#download"));
  assert.equal(stl.name, "bracket.stl");
  assert.ok(cadconv.diff(fs.readFileSync(inRoot("samples/bracket.step")), stl, { tolerance: 0.01 }).same);
});

onPage("a mesh's hole becomes a hole again", async (page) => {
  const { bytes } = cadconv.convert(fs.readFileSync(inRoot("samples/drilled-cube.step")), "3mf");
  await page.setInputFiles("#files", { name: "cube.3mf", mimeType: "model/3mf", buffer: Buffer.from(bytes) });
  await says(page, "Showing cube.3mf.");
  await page.selectOption("#layout", "recovered");
  await says(page, "1 cylinder of diameter 10", "notes");
  await shoot(page, "recovered");
  await page.selectOption("#format", "STEP, surfaces recovered from a mesh");
  const step = await downloaded(page, () => page.click("#download"));
  assert.deepEqual(cadconv.info(step).surfaces, { cylinder: 1, plane: 6 });
});

onPage("an assembly is found among its parts", async (page) => {
  await drop(page, ["ed3-part.step", "ed3-top.step"].map((name) => [name, fs.readFileSync(inRoot(`tests/cases/${name}`), "utf8")]));
  await says(page, "Showing ed3-top.step.");
  await says(page, "has all the geometry", "verdict");
  assert.ok((await page.locator("#tree input").count()) > 1);
  await shoot(page, "assembly");
});

onPage("names stay text, and a loss is told", async (page) => {
  const name = "<img src=x onerror=alert(1)>";
  const text = fs.readFileSync(inRoot("samples/drilled-cube.step"), "utf8");
  await drop(page, [[`${name}.step`, text.replaceAll("drilled cube", name).replace("CYLINDRICAL_", "IMAGINED_")]]);
  await says(page, `Showing ${name}.step.`);
  await says(page, name, "tree");
  await says(page, "lacks geometry", "verdict");
  await says(page, /Lost: .*IMAGINED_SURFACE/, "notes");
  assert.equal(await page.locator("img").count(), 0);
  await shoot(page, "loss");
});

onPage("the page goes on after a bad file and a lack of memory", async (page) => {
  await page.setInputFiles("#files", { name: "scan.step", mimeType: "model/step", buffer: Buffer.from("%PDF-1.7") });
  await says(page, "scan.step: this is a PDF document", "error");
  await pick(page, "fruit-bowl.step");
  await page.fill("#tolerance", "0.0001");
  await page.click("#download");
  await says(page, "fruit-bowl.step: there is not enough memory", "error");
  await shoot(page, "memory");
  await pick(page, "wedge.stl");
  await says(page, "1,200 mm³", "measures");
}, { query: "?memory=24" });

onPage("work can be cancelled", async (page) => {
  await pick(page, "fruit-bowl.step");
  await page.fill("#tolerance", "0.00001");
  await page.click("#download");
  await says(page, "converting");
  await page.click("#cancel");
  await says(page, "Cancelled.");
  assert.equal(await page.locator("#downloads a").count(), 0);
  await pick(page, "washer.igs");
});

onPage("it works by keyboard on a narrow screen", async (page) => {
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "Tab", "ArrowDown");
  await says(page, "Showing bracket.step.");
  await press("Tab");
  const before = await picture(page);
  await press("ArrowLeft");
  assert.notEqual(await picture(page), before);
  await press("Home", "Tab", "Tab", "Tab", "I", "Tab", "Tab");
  const iges = await downloaded(page, () => press("Enter"));
  assert.equal(cadconv.info(iges).format, "iges");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await shoot(page, "narrow");
}, { viewport: { width: 360, height: 700 } });
