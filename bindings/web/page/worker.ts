/** Does the page's work, away from its thread. */

import { Converter } from "../src/converter.js";
import { CadconvError } from "../src/errors.js";
import type { Order, Reply, Results } from "./jobs.js";
import { findTop } from "./top.js";

const reply = (message: Reply): void => postMessage(message);

async function work({ job, module, maxMemory }: Order): Promise<Results[keyof Results]> {
  if (job.kind === "top") return findTop(job.files);
  const read = await Promise.all(job.files.map(async (file) => [file.name, await file.arrayBuffer()] as const));
  const [name, bytes] = read.splice(job.top, 1)[0] ?? ["-", new ArrayBuffer(0)];
  const input = { name, bytes, beside: Object.fromEntries(read) };
  const options = { ...job.options, onProgress: (stage: string, share: number) => reply({ stage, share }) };
  const converter = new Converter(module, maxMemory);
  if (job.kind === "meshes") return converter.meshes(input, { ...options, placed: false });
  return job.output ? converter.convert(input, job.output, options) : converter.info(input, options);
}

onmessage = async ({ data }: MessageEvent<Order>) => {
  try {
    reply({ result: await work(data) });
  } catch (error) {
    const name = data.job.files[data.job.top]?.name ?? "";
    const lacksMemory = error instanceof RangeError;
    const cause = lacksMemory ? "there is not enough memory" : error instanceof Error ? error.message : String(error);
    const loss = error instanceof CadconvError ? error.report?.notes.find((note) => note.kind === "lost") : undefined;
    reply({ error: (cause.startsWith(name) ? cause : `${name}: ${cause}`) + (loss ? `; lost: ${loss.message}` : "") });
  }
};
