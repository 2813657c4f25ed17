/** Runs one job at a time in a worker. */

import type { Job, Order, Reply, Results } from "./jobs.js";

declare const WORKER_SOURCE: string;
declare const MODULE_BASE64: string;

/** The reason of a job that was cancelled, or had to make way for another. */
export const STOPPED = Symbol("stopped");

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  return new Uint8Array(binary.length).map((_, place) => binary.charCodeAt(place));
}

export class Background {
  readonly #script = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  readonly #module = WebAssembly.compile(fromBase64(MODULE_BASE64));
  #stop?: () => void;

  constructor(
    readonly onProgress: (stage: string, share: number) => void,
    readonly maxMemory?: number,
  ) {}

  /** Each job has a worker of its own, whose end frees all its memory. */
  run<Kind extends keyof Results>(job: Job<Kind>): Promise<Results[Kind]> {
    this.cancel();
    const worker = new Worker(this.#script);
    const outcome = new Promise<Results[Kind]>((resolve, reject) => {
      this.#stop = () => reject(STOPPED);
      worker.onerror = (event) => reject(new Error(`the work broke off: ${event.message}`));
      worker.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ("stage" in data) this.onProgress(data.stage, data.share);
        else if ("error" in data) reject(new Error(data.error));
        else resolve(data.result as Results[Kind]);
      };
      const order = (module: WebAssembly.Module): Order => ({ job, module, maxMemory: this.maxMemory });
      this.#module.then((module) => worker.postMessage(order(module))).catch(reject);
    });
    return outcome.finally(() => worker.terminate());
  }

  cancel(): void {
    this.#stop?.();
  }
}
