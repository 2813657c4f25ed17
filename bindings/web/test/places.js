// Where the page, the project's files and the browsers are.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const web = path.dirname(import.meta.dirname);
export const PAGE_URL = pathToFileURL(process.env.PAGE ?? path.join(web, "site/index.html")).href;
export const inRoot = (name) => path.join(web, "../..", name);
export const read = (name) => fs.readFileSync(inRoot(name));

export function findProgram(names, variable) {
  const paths = process.env.PATH.split(path.delimiter).flatMap((folder) => names.map((name) => path.join(folder, name)));
  return process.env[variable] ?? paths.find(fs.existsSync) ?? assert.fail(`install ${names[0]}, or name it in ${variable}`);
}
