/** What the page and its worker say to each other. */

import type { Converter, Options } from "../src/index.js";

export interface Results {
  meshes: ReturnType<Converter["meshes"]>;
  info: ReturnType<Converter["info"]>;
  convert: ReturnType<Converter["convert"]>;
  /** The place of the file that no other refers to. */
  top: number;
}

export interface Job<Kind extends keyof Results = keyof Results> {
  kind: Kind;
  files: File[];
  /** The place of the input; the other files are beside it. */
  top: number;
  options: Options;
  output?: `${string}.${string}`;
}

export interface Order {
  job: Job;
  module: WebAssembly.Module;
  maxMemory?: number;
}

export type Reply = { stage: string; share: number } | { result: Results[keyof Results] } | { error: string };
