// The page in Firefox. Puppeteer drives it, since Playwright needs a Firefox of its own making.

import assert from "node:assert/strict";
import { test } from "node:test";

import { launch } from "puppeteer-core";

import { PAGE_URL, findProgram, inRoot } from "./places.js";

test("Firefox opens a file and converts it", async () => {
  const browser = await launch({ browser: "firefox", executablePath: findProgram(["firefox-esr", "firefox"], "FIREFOX"), downloadBehavior: { policy: "deny" } });
  try {
    const page = await browser.newPage();
    const says = (text, id) => page.waitForSelector(`#${id} ::-p-text(${text})`);
    await page.goto(PAGE_URL);
    await (await page.$("#files")).uploadFile(inRoot("samples/bracket.step"));
    await says("60 × 40 × 50 mm", "measures");
    await page.click("#download");
    await says("Converted to bracket.stl.", "activity");
    assert.equal(await page.$eval("#result a", (link) => link.textContent), "bracket.stl");
  } finally {
    await browser.close();
  }
});
