// What the page's view draws, and its tools.

import assert from "node:assert/strict";

import { load } from "../dist/index.js";
import { clickIn, downloaded, drop, facts, onPage, pick, saved, says, seen, shoot } from "./browser.js";
import { inRoot, read } from "./places.js";

const cadconv = await load();
const cube = read("samples/drilled-cube.step");
const isOrange = (red, green, blue) => red > 150 && red > blue + 80 && green > blue;

async function open(page, name, bytes) {
  await drop(page, saved(name, bytes));
  await says(page, `Showing ${name}.`);
}

async function assertFitted(page) {
  const { left, right, top, bottom } = (await seen(page)).box;
  assert.ok(left > 0.01 && right < 0.99 && top > 0.01 && bottom < 0.99, "nothing is cropped");
  assert.ok(Math.max(right - left, bottom - top) > 0.6, "the model fills the view");
}

/** The drilled cube as glTF, placed on a square grid that starts `far` metres out. */
function grid(side, far, change = () => {}) {
  const gltf = JSON.parse(new TextDecoder().decode(cadconv.convert(cube, "gltf").bytes));
  const node = (_, index) => ({ mesh: 0, translation: [far + 0.03 * (index % side), 0, 0.03 * Math.floor(index / side)] });
  gltf.nodes = Array.from({ length: side * side }, node);
  gltf.scenes = [{ nodes: [...gltf.nodes.keys()] }];
  change(gltf);
  return JSON.stringify(gltf);
}

onPage("placed, mirrored and far parts fill the view, and Fit brings them back", async (page) => {
  await pick(page, "mirrored-cones.igs");
  await assertFitted(page);
  await open(page, "far.gltf", grid(2, 5000));
  await assertFitted(page);
  await page.locator("canvas").press("+");
  await page.locator("canvas").press("+");
  await page.click("#fit");
  await assertFitted(page);
});

onPage("ten thousand instances take a few draw calls, and one can be found and isolated", async (page) => {
  await open(page, "many.gltf", grid(100, 0, (gltf) => (gltf.nodes[9876].name = "the needle")));
  const calls = await page.evaluate(async () => {
    let count = 0;
    for (const name of ["drawArrays", "drawElements", "drawArraysInstanced", "drawElementsInstanced"]) {
      const draw = WebGL2RenderingContext.prototype[name];
      WebGL2RenderingContext.prototype[name] = function (...given) {
        count++;
        draw.apply(this, given);
      };
    }
    document.querySelector("#fit").click();
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    return count;
  });
  assert.ok(calls >= 2 && calls <= 6, `${calls} calls`);
  await page.fill("#search", "needle");
  await page.click("#tree button");
  await page.click("#isolate");
  await assertFitted(page);
  assert.equal(cadconv.info(await downloaded(page)).bodies, 1);
});

onPage("faces, edges and corners are measured, also inside a cut", async (page) => {
  await open(page, "cube.step", cube);
  await page.selectOption("#look", "Top");
  const { box } = await seen(page);
  await page.click("#measure");
  await clickIn(page, box, 0.5, 0.25);
  assert.deepEqual([(await facts(page)).Diameter, (await facts(page)).Length], ["10 mm", "31.416 mm"]);
  await clickIn(page, box, 1, 0.5);
  assert.equal((await facts(page))["Centre to line"], "10 mm");
  await clickIn(page, box, 1, 1);
  await clickIn(page, box, 0.997, 0.003);
  assert.equal((await facts(page))["Point to point"], "20 mm");

  await clickIn(page, box, 0.9, 0.5);
  await page.selectOption("#look", "Bottom");
  await clickIn(page, box, 0.9, 0.5);
  assert.deepEqual(await facts(page), { "Plane to plane": "20 mm", Angle: "parallel", "Least distance": "about 20 mm" });
  await clickIn(page, box, 0.9, 0.5);
  await page.selectOption("#look", "Front");
  await clickIn(page, box, 0.9, 0.5);
  assert.deepEqual(await facts(page), { Angle: "90°", "Least distance": "about 0 mm" });

  // The cut through the hole is half of the cube's front.
  await page.click("#measure");
  await page.click("#cut");
  const { cap } = await seen(page, { cap: (red, green, blue) => red > green + 50 && red > blue + 50 });
  assert.ok(Math.abs(cap / ((box.right - box.left) * (box.bottom - box.top)) - 0.5) < 0.02, `${cap}`);
  await clickIn(page, box, 0.55, 0.5);
  await says(page, "Cylindrical face", "selection-name");
  assert.equal((await facts(page)).Diameter, "10 mm");
  await shoot(page, "cut");
});

onPage("bodies are listed, and a part tells its measures", async (page) => {
  await pick(page, "fruit-bowl.step");
  const { bodies, volume } = cadconv.info(read("samples/fruit-bowl.step"));
  await page.locator("#tree button.plain:not(.toggle)").first().click();
  assert.equal((await facts(page)).Volume, `${volume.toLocaleString("en", { maximumSignificantDigits: 6 })} mm³`);
  assert.ok(bodies > 1 && (await page.locator("#tree input").count()) > bodies);
  await page.locator("#tree input").nth(1).uncheck();
  await page.selectOption("#format", "STEP");
  assert.equal(cadconv.info(await downloaded(page)).bodies, bodies - 1);
});

onPage("free curves and the edges of black parts are drawn, in the dark too", async (page) => {
  const isLight = (...rgb) => rgb.every((value) => value > 110);
  await drop(page, inRoot("samples/vase-outline.obj"));
  await says(page, "Showing vase-outline.obj.");
  const curves = await seen(page, { isLight });
  assert.ok(curves.isLight > 0 && curves.background.every((value) => value < 80));
  const paintBlack = (gltf) => {
    gltf.materials = [{ pbrMetallicRoughness: { baseColorFactor: [0, 0, 0, 1] } }];
    gltf.meshes[0].primitives.forEach((primitive) => (primitive.material = 0));
  };
  await open(page, "black.gltf", grid(1, 0, paintBlack));
  assert.ok((await seen(page, { isLight })).isLight > 0);
  await shoot(page, "dark");

  await drop(page, saved("points.obj", "v 0 0 0\nv 1 0 0\np 1 2\n"));
  await page.locator("#verdict.loss, #error:not(:empty)").waitFor();
}, { colorScheme: "dark" });

onPage("the up axis turns the view, and PMI can be switched off", async (page) => {
  const drawing = `#224,#903));
#900=COORDINATES_LIST('',2,((0.,0.,0.),(0.,0.,50.)));
#901=TESSELLATED_CURVE_SET('',#900,((1,2)));
#902=TESSELLATED_GEOMETRIC_SET('',(#901));
#903=TESSELLATED_ANNOTATION_OCCURRENCE('leader',(),#902);`;
  await open(page, "block.step", read("tests/cases/compare/pmi-edition2.step").toString().replace("#224));", drawing));
  const pictures = [await seen(page)];
  await page.click("#display summary");
  for (const change of [() => page.uncheck("#pmi"), () => page.uncheck("#edges"), () => page.selectOption("#up", "y")]) {
    await change();
    pictures.push(await seen(page));
  }
  assert.equal(new Set(pictures.map(({ picture }) => picture)).size, 4);
});

onPage("two revisions show their change in colour, and a click goes there", async (page) => {
  await drop(page, ...[5, 6].map((size) => saved(`${size}.step`, read(`tests/cases/compare/plate-hole-${size}.step`))));
  await says(page, "diameter 5 is now 6", "changes");
  const before = await seen(page, { isOrange });
  await shoot(page, "changes");
  await page.click("#changes .reshaped button");
  assert.ok((await seen(page, { isOrange })).isOrange > before.isOrange + 0.002);
  await page.click("#swap");
  await says(page, "diameter 6 is now 5", "changes");
});

onPage("a tap on a note shows its faces", async (page) => {
  await open(page, "wide.step", cube.toString().replace(/(CYLINDRICAL_SURFACE\([^)]*,)5\.0*\)/, "$14.)"));
  assert.equal((await seen(page, { isOrange })).isOrange, 0);
  await page.locator("#notes button").first().tap();
  assert.ok((await seen(page, { isOrange })).isOrange > 0.01);
  await page.locator("canvas").tap();
  await says(page, "face", "selection-name");
}, { viewport: { width: 390, height: 760 }, hasTouch: true, isMobile: true });
