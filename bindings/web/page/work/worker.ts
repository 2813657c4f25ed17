/** Does the page's work, away from its thread. */

import { zipSync } from "fflate";

import { Converter } from "../../src/converter.js";
import type { Options } from "../../src/index.js";
import { explained, listModels, plainInput, withInput } from "./inputs.js";
import { JobError, type Jobs, type Order, type Reply, type Source } from "./jobs.js";
import { sceneOf } from "./scene.js";

type Handlers = { [Kind in keyof Jobs]: (...given: Parameters<Jobs[Kind]>) => Promise<ReturnType<Jobs[Kind]>> };

const reply = (message: Reply): void => postMessage(message);
const onProgress = (stage: string, share: number): void => reply({ stage, share });
const watched = <Given extends Options>(options: Given, source: Source): Given => ({ ...options, model: source.member, onProgress });
const ownReport = <Result extends { report: unknown }>(result: Result): Result["report"] => result.report;

function handlers(converter: Converter): Handlers {
  return {
    list: (files) => listModels(converter, files),
    scene: (source, options) => withInput(source, (input) => sceneOf(converter, input, watched(options, source)), ownReport),
    info: (source, options) => withInput(source, (input) => converter.info(input, watched(options, source)), (info) => info),
    convert: (source, output, options) =>
      withInput(source, (input) => converter.convert(input, output, watched(options, source)), ownReport),
    async compare(older, newer, options) {
      const [first, second] = await Promise.all([plainInput(older), plainInput(newer)]);
      const { picture = new Uint8Array(), ...comparison } = converter.diff(first, second, { ...options, picture: "glb", onProgress });
      return { comparison, scene: sceneOf(converter, picture, {}) };
    },
    async zip(files) {
      const entry = async ([name, blob]: [string, Blob]): Promise<[string, Uint8Array]> => [name, new Uint8Array(await blob.arrayBuffer())];
      const packed = zipSync(Object.fromEntries(await Promise.all(Object.entries(files).map(entry))));
      return new Blob([packed as Uint8Array<ArrayBuffer>], { type: "application/zip" });
    },
  };
}

onmessage = async ({ data: { kind, given, module, maxMemory } }: MessageEvent<Order>) => {
  try {
    const handler = handlers(new Converter(module, maxMemory))[kind] as (...given: unknown[]) => Promise<unknown>;
    reply({ result: await handler(...given) });
  } catch (error) {
    const { message, missing } = error instanceof JobError ? error : explained(error, "");
    reply({ error: message.replace(/^: /, ""), missing });
  }
};
