// Runs the Khronos glTF validator on the files named; any error or warning makes the status 1.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

const WARNING = 1;

for (const path of process.argv.slice(2)) {
  validateBytes(new Uint8Array(readFileSync(path))).then(({ issues }) => {
    for (const { pointer, message } of issues.messages.filter(({ severity }) => severity <= WARNING)) {
      console.error(`${path}: ${pointer}: ${message}`);
      process.exitCode = 1;
    }
  });
}
