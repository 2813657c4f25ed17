/** What the page and its worker say to each other. */

import type { Comparison, ConvertOptions, Converted, Info, Options } from "../../src/index.js";
import type { Scene } from "./scene.js";

/** A file that the user gave, with its path from the top of what they dropped. */
export interface Dropped {
  path: string;
  file: File;
}

/** One model among the dropped files. */
export interface Source {
  /** As the page shows it. */
  name: string;
  main: Dropped;
  /** Its path within `main`, if that is an archive of several. */
  member?: string;
  /** The dropped files that are no models of their own. */
  beside: Dropped[];
  /** The other models, which are read only if this one turns out to refer to them. */
  others: Dropped[];
}

/** For each kind of job, what it is given and what it gives. */
export interface Jobs {
  list(files: Dropped[]): Source[];
  scene(source: Source, options: Options): Scene;
  info(source: Source, options: Options): Info;
  convert(source: Source, output: `${string}.${string}`, options: ConvertOptions): Converted;
  compare(older: Source, newer: Source, options: Options): { comparison: Comparison; scene: Scene };
  zip(files: Record<string, Blob>): Blob;
}

export interface Order {
  kind: keyof Jobs;
  given: unknown[];
  module: WebAssembly.Module;
  maxMemory?: number;
}

export type Reply = { stage: string; share: number } | { result: unknown } | { error: string; missing: string[] };

/** Why a job failed, and the files whose absence may be the cause. */
export class JobError extends Error {
  constructor(
    message: string,
    readonly missing: string[] = [],
  ) {
    super(message);
  }
}

export const fileName = (path: string): string => path.replace(/^.*[/\\]/, "");

/** Whether a file may be the one that a reference names. References often come from another machine's folders. */
export const isNamed = (path: string, reference: string): boolean =>
  fileName(path).toLowerCase() === fileName(reference).toLowerCase();
