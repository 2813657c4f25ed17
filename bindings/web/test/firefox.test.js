// The page in Firefox.

import assert from "node:assert/strict";
import { test } from "node:test";

import { firefox } from "playwright-core";

import { PAGE_URL, findProgram, inRoot, says } from "./browser.js";

test("Firefox opens a file and converts it", async () => {
  const browser = await firefox.launch({ channel: "moz-firefox", executablePath: findProgram(["firefox-esr", "firefox"], "FIREFOX") });
  try {
    // Debian's Firefox cannot emulate media features, which Playwright asks for by default.
    const page = await browser.newPage({ colorScheme: null, reducedMotion: null, forcedColors: null, contrast: null });
    await page.goto(PAGE_URL);
    await page.setInputFiles("#files", inRoot("samples/bracket.step"));
    await says(page, "60 × 40 × 50 mm", "measures");
    await page.click("#download");
    await says(page, "Converted to bracket.stl.");
    assert.equal(await page.textContent("#result a"), "bracket.stl");
  } finally {
    await browser.close();
  }
});
