/** Converts CAD files between STEP, IGES, OBJ and STL, and says what was lost on the way. */

import { Converter } from "./converter.js";

export { Converter };
export { CadconvError, type ErrorKind } from "./errors.js";
export type * from "./types.js";

export interface LoadOptions {
  /** The bytes of `cadconv/cadconv.wasm`; by default they are read from beside this file. */
  wasm?: BufferSource;
  /** The most memory that a call may take, in bytes; 4 GiB by default. */
  maxMemory?: number;
}

/** Compiles the WebAssembly module. */
export async function load({ wasm, maxMemory }: LoadOptions = {}): Promise<Converter> {
  return new Converter(await WebAssembly.compile(wasm ?? (await ownModule())), maxMemory);
}

async function ownModule(): Promise<BufferSource> {
  const url = new URL("cadconv.wasm", import.meta.url);
  // Not an import, which a bundler for the browser would try to follow.
  if (url.protocol === "file:") return process.getBuiltinModule("node:fs").promises.readFile(url);
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url}: ${response.status} ${response.statusText}`);
  return response.arrayBuffer();
}
