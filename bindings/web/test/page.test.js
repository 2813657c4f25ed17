// Opening files on the page, and converting them.

import assert from "node:assert/strict";
import fs from "node:fs";

import { unzipSync, zipSync } from "fflate";

import { load } from "../dist/index.js";
import { downloaded, drop, onPage, pick, saved, says, seen, shoot } from "./browser.js";
import { inRoot, read } from "./places.js";

const cadconv = await load();
const [nested, parts] = ["external-nested.step", "parts"].map((name) => inRoot(`tests/cases/${name}`));
const beside = Object.fromEntries(["parts/leaf.stp", "parts/middle.stp"].map((name) => [name, read(`tests/cases/${name}`)]));
const whole = cadconv.info({ name: "top.step", bytes: fs.readFileSync(nested), beside });

async function setTolerance(page, text) {
  await page.evaluate(() => (document.querySelector("#options").open = true));
  await page.fill("#tolerance", text);
  await page.locator("#tolerance").blur();
}

async function showsWholeAssembly(page) {
  await says(page, `${whole.bodies} bodies`, "measures");
  await says(page, "has all the geometry", "verdict");
  assert.ok((await page.locator("#missing").isHidden()) && (await page.locator("#models").isHidden()));
}

onPage("a sample is measured and converted, with a decimal comma in its tolerance", async (page) => {
  await pick(page, "bracket.step");
  await says(page, "60 × 40 × 50 mm", "measures");
  await shoot(page, "bracket");
  await setTolerance(page, "0,01");
  const stl = await downloaded(page);
  assert.equal(stl.name, "bracket.stl");
  assert.deepEqual(stl.bytes, Buffer.from(cadconv.convert(read("samples/bracket.step"), "stl", { tolerance: 0.01 }).bytes));

  await setTolerance(page, "fine");
  assert.equal(await page.locator("#result a").count(), 0);
  await page.click("#download");
  await says(page, "“fine” is no length", "error");
  await pick(page, "washer.igs");
  assert.equal(await page.inputValue("#tolerance"), "");
});

/** Checks that the patches shown in each form are those that are written, and gives their counts. */
async function patchCounts(page) {
  const counts = [];
  for (const [form, tolerance] of [["conforming", ""], ["conforming", "0.0001"], ["multipatch", ""], ["untrimmed", ""]]) {
    await setTolerance(page, tolerance);
    await page.selectOption("#form", form);
    await says(page, /as [\d,]+ patches/);
    counts.push(Number((await page.textContent("#status")).replace(/\D/g, "")));
    await shoot(page, form + tolerance);
    await page.selectOption("#format", "G+Smo XML");
    assert.equal((await downloaded(page)).bytes.toString().match(/<Geometry /g).length, counts.at(-1));
  }
  return counts;
}

onPage("exact patches are written as shown, and are the same at each tolerance", async (page) => {
  await pick(page, "bracket.step");
  const [coarse, fine] = await patchCounts(page);
  assert.equal(fine, coarse);
});

onPage("fitted patches are written as shown, and a finer tolerance gives more of them", async (page) => {
  await drop(page, saved("sheet.step", read("samples/trimmed-bicubic.step")));
  await says(page, "Showing sheet.step.");
  const [coarse, fine] = await patchCounts(page);
  assert.ok(fine > coarse, `${fine} against ${coarse}`);
});

onPage("recovered faces that are shown are written", async (page) => {
  await drop(page, saved("cube.3mf", cadconv.convert(read("samples/drilled-cube.step"), "3mf").bytes));
  await says(page, "Showing cube.3mf.");
  await page.selectOption("#form", "recovered");
  await says(page, "1 cylinder of diameter 10", "notes");
  assert.deepEqual(cadconv.info(await downloaded(page)).surfaces, { cylinder: 1, plane: 6 });
});

onPage("an assembly is found beside its folder of parts, in a zip, and after its parts", async (page) => {
  const zip = saved("drop.zip", zipSync({ "top.step": fs.readFileSync(nested), ...beside }));
  for (const files of [[nested, parts], [zip], [`${parts}/leaf.stp`, `${parts}/middle.stp`, nested]]) {
    await pick(page, "wedge.stl");
    await drop(page, ...files);
    await showsWholeAssembly(page);
  }
  await shoot(page, "assembly");
});

onPage("missing parts are listed, and can be dropped one after another", async (page) => {
  await drop(page, nested);
  await says(page, "middle.stp", "missing");
  await says(page, "lacks geometry", "verdict");
  await shoot(page, "missing");
  await drop(page, `${parts}/middle.stp`);
  await says(page, "leaf.stp", "missing");
  await drop(page, `${parts}/leaf.stp`);
  await showsWholeAssembly(page);
});

onPage("an OBJ is found after its texture and its colours", async (page) => {
  await drop(page, saved("wood.png", "\x89PNG"), inRoot("samples/angle.mtl"), inRoot("samples/angle.obj"));
  await says(page, "Showing angle.obj.");
  assert.ok(await page.locator("#missing").isHidden());
});

onPage("an unticked part is left out", async (page) => {
  await drop(page, nested, parts);
  await showsWholeAssembly(page);
  await page.fill("#search", "leaf");
  await page.locator("#tree input").first().uncheck();
  for (const format of ["STL", "STEP"]) {
    await page.selectOption("#format", format);
    assert.equal(Math.round(cadconv.info(await downloaded(page)).volume), 2000);
  }
  await page.click("#show-all");
  assert.equal(await page.locator("#result a").count(), 0);
  assert.equal(cadconv.info(await downloaded(page)).bodies, whole.bodies);
});

onPage("many files become one zip, with a row for each", async (page) => {
  const namesake = saved("bracket.stl", read("samples/wedge.stl"));
  await drop(page, inRoot("samples/bracket.step"), namesake, inRoot("samples/washer.igs"), saved("scan.step", "%PDF-1.7"));
  await says(page, "Showing bracket.step.");
  await page.selectOption("#format", "3MF");
  const files = unzipSync((await downloaded(page, () => page.click("#download-all"))).bytes);
  assert.deepEqual(Object.keys(files), ["bracket.step.3mf", "bracket.stl.3mf", "washer.3mf"]);
  assert.ok(cadconv.diff(read("samples/wedge.stl"), files["bracket.stl.3mf"]).same);
  await says(page, "Converted 3 of 4 files; 1 failed.");
  await says(page, "Not converted. scan.step: this is a PDF document", "model-list");
  await shoot(page, "many");
});

onPage("names stay text, a loss is told, and advice names the page's own controls", async (page) => {
  const name = "<img src=x onerror=alert(1)>";
  const text = read("samples/drilled-cube.step").toString();
  await drop(page, saved(`${name}.step`, text.replaceAll("drilled cube", name).replace("CYLINDRICAL_", "IMAGINED_")));
  await says(page, `Showing ${name}.step.`);
  assert.deepEqual(await page.locator("#tree button").allTextContents(), [name]);
  await says(page, "lacks geometry", "verdict");
  await says(page, /Lost: .*IMAGINED_SURFACE/, "notes");
  assert.equal(await page.locator("img").count(), 0);
  await shoot(page, "loss");

  await pick(page, "bracket.step");
  await page.selectOption("#format", "IGES");
  await downloaded(page);
  await says(page, "the format “IGES solids” keeps them solid", "result");
});

onPage("the page goes on after a bad file and a lack of memory", async (page) => {
  await drop(page, saved("scan.step", "%PDF-1.7"));
  await says(page, "scan.step: this is a PDF document", "error");
  await pick(page, "fruit-bowl.step");
  await setTolerance(page, "0.0001");
  await page.click("#download");
  await says(page, "fruit-bowl.step: there is not enough memory", "error");
  await page.evaluate(() => scrollTo(0, 9999));
  const { y } = await page.locator("#error").boundingBox();
  assert.ok(y >= 0 && y < 100, "the error is on a phone's screen");
  await pick(page, "wedge.stl");
  await says(page, "1,200 mm³", "measures");
}, { query: "?memory=24", viewport: { width: 360, height: 700 } });

onPage("converting does not stop loading, and a cancelled conversion leaves no link", async (page) => {
  await page.selectOption("#sample", "fruit-bowl.step");
  await downloaded(page);
  await says(page, "Volume", "measures");
  assert.ok((await seen(page)).box.right > 0.5);

  await setTolerance(page, "0.00001");
  await page.click("#download");
  await says(page, "converting");
  await page.click("#cancel");
  await says(page, "Cancelled.");
  assert.equal(await page.textContent("#result"), "");
});

onPage("it works by keyboard on a narrow screen", async (page) => {
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const tabTo = async (id) => {
    for (let presses = 0; await page.evaluate((id) => document.activeElement.id !== id, id); presses++) {
      assert.ok(presses < 20, `${id} is reached by Tab`);
      await press("Tab");
    }
  };
  await press("Tab", "Tab", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowDown");
  await says(page, "Showing wedge.stl.");
  await tabTo("canvas");
  const before = await seen(page);
  await press("ArrowLeft");
  assert.notEqual((await seen(page)).picture, before.picture);
  await press("Home", "Enter");
  await says(page, "1,200 mm³", "selection-facts");
  await tabTo("format");
  await press("I");
  await tabTo("download");
  assert.equal(cadconv.info(await downloaded(page, () => press("Enter"))).format, "iges");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await shoot(page, "narrow");
}, { viewport: { width: 360, height: 700 } });
