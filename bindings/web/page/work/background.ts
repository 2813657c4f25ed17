/** Runs one job at a time in a worker. */

import { JobError, type Jobs, type Order, type Reply } from "./jobs.js";

declare const WORKER_SOURCE: string;
declare const MODULE_BASE64: string;

/** The reason of a job that was cancelled, or had to make way for another. */
export const STOPPED = Symbol("stopped");

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

const script = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
const compiled = WebAssembly.compile(fromBase64(MODULE_BASE64));
const megabytes = Number(new URLSearchParams(location.search).get("memory"));
const maxMemory = megabytes > 0 ? megabytes * 1e6 : undefined;

export class Background {
  #stop?: () => void;

  constructor(readonly onProgress: (stage: string, share: number) => void) {}

  /** Each job has a worker of its own, whose end frees all its memory. */
  run<Kind extends keyof Jobs>(kind: Kind, ...given: Parameters<Jobs[Kind]>): Promise<ReturnType<Jobs[Kind]>> {
    this.cancel();
    const worker = new Worker(script);
    const outcome = new Promise<ReturnType<Jobs[Kind]>>((resolve, reject) => {
      this.#stop = () => reject(STOPPED);
      worker.onerror = (event) => reject(new JobError(`the work broke off: ${event.message}`));
      worker.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ("stage" in data) this.onProgress(data.stage, data.share);
        else if ("error" in data) reject(new JobError(data.error, data.missing));
        else resolve(data.result as ReturnType<Jobs[Kind]>);
      };
      compiled.then((module) => worker.postMessage({ kind, given, module, maxMemory } satisfies Order)).catch(reject);
    });
    return outcome.finally(() => worker.terminate());
  }

  cancel(): void {
    this.#stop?.();
  }
}
