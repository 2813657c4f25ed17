/** Hands buffers to the WebAssembly module, and takes back those of its answer. */

import { CadconvError } from "./errors.js";

const PAGE_BYTES = 1 << 16;
/** As in wasm/build.rs. */
const INITIAL_BYTES = 8 << 20;
/** All that 32 bits address. */
const MOST_BYTES = 2 ** 32;
/** WebAssembly memory never shrinks, so an instance that has grown past this is let go. */
const KEPT_BYTES = 256 << 20;

interface Exports {
  reserve(length: number): number;
  run(): void;
}

type Listener = (stage: string, share: number) => void;

class Instance {
  readonly memory: WebAssembly.Memory;
  readonly #exports: Exports;
  #listener?: Listener;
  #answer: ArrayBuffer[] = [];
  #panic?: string;

  constructor(module: WebAssembly.Module, maxBytes: number) {
    const maximum = Math.floor(Math.min(MOST_BYTES, Math.max(INITIAL_BYTES, maxBytes)) / PAGE_BYTES);
    this.memory = new WebAssembly.Memory({ initial: INITIAL_BYTES / PAGE_BYTES, maximum });
    const text = (start: number, length: number): string => new TextDecoder().decode(this.#bytes(start, length));
    const host = {
      progress: (start: number, length: number, share: number) => this.#listener?.(text(start, length), share),
      panicked: (start: number, length: number) => (this.#panic = text(start, length)),
      answer: (start: number, length: number) => this.#answer.push(this.#bytes(start, length).slice().buffer),
    };
    const instance = new WebAssembly.Instance(module, { ...unusedImports(module), env: { memory: this.memory }, host });
    this.#exports = instance.exports as unknown as Exports;
  }

  run(request: Uint8Array[], listener?: Listener): ArrayBuffer[] {
    this.#listener = listener;
    try {
      for (const bytes of request) this.#bytes(this.#exports.reserve(bytes.length), bytes.length).set(bytes);
      this.#exports.run();
      return this.#answer.splice(0);
    } catch (error) {
      throw error instanceof WebAssembly.RuntimeError ? this.#explained(error) : error;
    }
  }

  /** Addresses come as signed numbers. */
  #bytes(start: number, length: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.memory.buffer, start >>> 0, length >>> 0);
  }

  /** Rust aborts without a word only when an allocation fails. */
  #explained(trap: Error): CadconvError {
    if (this.#panic?.includes("capacity overflow") ?? /unreachable/i.test(trap.message)) {
      return new CadconvError("memory", "there is not enough memory; try a larger tolerance, or the cadconv command");
    }
    return new CadconvError("internal", `a fault in cadconv itself: ${this.#panic ?? trap.message}`);
  }
}

/** The zip crate asks for wasm-bindgen's random numbers, which only encrypting would use. */
function unusedImports(module: WebAssembly.Module): WebAssembly.Imports {
  const imports: WebAssembly.Imports = {};
  for (const { module: group, name } of WebAssembly.Module.imports(module)) {
    (imports[group] ??= {})[name] = () => {
      throw new CadconvError("internal", `a fault in cadconv itself: it called ${name}`);
    };
  }
  return imports;
}

/** Runs one request after another, on a new instance whenever the last cannot be trusted. */
export function runner(module: WebAssembly.Module, maxBytes = MOST_BYTES): Instance["run"] {
  let idle: Instance | undefined;
  return (request, listener) => {
    const instance = idle ?? new Instance(module, maxBytes);
    idle = undefined;
    const answer = instance.run(request, listener);
    if (instance.memory.buffer.byteLength <= KEPT_BYTES) idle = instance;
    return answer;
  };
}
