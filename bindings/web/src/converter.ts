import { CadconvError, type ErrorKind } from "./errors.js";
import { runner } from "./module.js";
import type * as types from "./types.js";

/** The module gives an array as the place of its buffer. These fields hold one. */
const ARRAYS = new Map<string, new (buffer: ArrayBuffer) => unknown>([
  ["bytes", Uint8Array],
  ["vertices", Float64Array],
  ["normals", Float32Array],
  ["triangles", Uint32Array],
  ["edges", Float64Array],
  ["points", Float64Array],
]);

interface Listed<T> {
  items: T[];
  tree: types.Tree;
  report: types.Report;
}

/** Calls block until they are done, so a page should make them in a worker, and end that to cancel. */
export class Converter {
  readonly #run: ReturnType<typeof runner>;

  /** `maxMemory` caps what a call may take, in bytes. */
  constructor(module: WebAssembly.Module, maxMemory?: number) {
    this.#run = runner(module, maxMemory);
  }

  /** Converts to a format, or to that of a file name such as `part.glb`. Ask `report.complete` for losses. */
  convert(
    input: types.Input,
    to: types.Format | `${string}.${string}`,
    { without = [], ...options }: types.ConvertOptions = {},
  ): types.Converted {
    const stem = filesOf(input)[0]?.[0].replace(/^.*[/\\]|\.[^.]*$|^-$/g, "") || "model";
    const output = to.includes(".") ? to : `${stem}.${to}`;
    return this.#written({ convert: { output, without } }, [input], options);
  }

  /** Makes one assembly of files of any formats. Each is a component that is named after its file. */
  merge(inputs: types.Input[], to: types.Format | `${string}.${string}`, options: types.Options = {}): types.Converted {
    return this.#written({ merge: { output: to.includes(".") ? to : `assembly.${to}` } }, inputs, options);
  }

  /** Every visible body as triangles, with the assembly tree. */
  meshes(
    input: types.Input,
    { placed = true, ...options }: types.ShapeOptions = {},
  ): { meshes: types.Mesh[]; tree: types.Tree; report: types.Report } {
    const { items, ...rest } = this.#list<types.Mesh>({ meshes: { placed } }, [input], options);
    return { meshes: items, ...rest };
  }

  /** Every visible face as whole Bezier patches. With `surfaces: "conforming"` they meet side to side. */
  patches(
    input: types.Input,
    { placed = true, ...options }: types.ShapeOptions = {},
  ): { faces: types.FacePatches[]; tree: types.Tree; report: types.Report } {
    const { items, ...rest } = this.#list<types.FacePatches>({ patches: { placed } }, [input], options);
    return { faces: items, ...rest };
  }

  /** Every visible face as NURBS patches that meet side to side, with their neighbours and quality. */
  nurbsPatches(
    input: types.Input,
    { placed = true, ...options }: types.ShapeOptions = {},
  ): { patches: types.NurbsPatch[]; tree: types.Tree; report: types.Report } {
    const { items, ...rest } = this.#list<types.NurbsPatch>({ nurbs_patches: { placed } }, [input], options);
    return { patches: items, ...rest };
  }

  /** Every visible free curve as a NURBS. With `faceEdges`, the edges of faces too. */
  curves(
    input: types.Input,
    { placed = true, ...options }: types.ShapeOptions = {},
  ): { curves: types.Curve[]; tree: types.Tree; report: types.Report } {
    const { items, ...rest } = this.#list<types.Curve>({ curves: { placed } }, [input], options);
    return { curves: items, ...rest };
  }

  /**
   * The models in a zip archive, each of which can be given as the option `model`. Empty for a plain file. For an input
   * with files beside it, those of them all that are models and that no assembly refers to.
   */
  models(input: types.Input, options: types.Options = {}): string[] {
    return this.#call<string[]>("models", [input], options)[0];
  }

  /** Reads and measures a file. */
  info(input: types.Input, options: types.Options = {}): types.Info {
    return this.#call<types.Info>("info", [input], options)[0];
  }

  /** Lists the changes between two files of any formats, and compares their shapes within the tolerance. */
  diff(first: types.Input, second: types.Input, options: types.CompareOptions = {}): types.Comparison {
    return this.#compare("diff", [first, second], options);
  }

  /** Converts a file to the format `to` and back, and compares the result with it. */
  roundtrip(input: types.Input, options: types.CompareOptions = {}): types.Comparison {
    return this.#compare("roundtrip", [input], dated(options));
  }

  #compare(command: string, inputs: types.Input[], { picture, ...options }: types.CompareOptions): types.Comparison {
    const [comparison, [bytes]] = this.#call<types.Comparison>({ [command]: { picture } }, inputs, options);
    return bytes ? { ...comparison, picture: new Uint8Array(bytes) } : comparison;
  }

  #written(command: object, inputs: types.Input[], options: types.Options): types.Converted {
    const { items, report } = this.#list<types.OutputFile>(command, inputs, dated(options));
    return { bytes: items[0]?.bytes ?? new Uint8Array(), files: items, report };
  }

  #list<T extends object>(command: object, inputs: types.Input[], options: types.Options): Listed<T> {
    const [listed, buffers] = this.#call<Listed<T>>(command, inputs, options);
    const fill = (item: object): void => {
      for (const [field, value] of Object.entries(item)) {
        const [kind, buffer] = [ARRAYS.get(field), buffers[value]];
        if (kind && buffer) Object.assign(item, { [field]: new kind(buffer) });
        if (field === "patches") value.forEach(fill);
      }
    };
    listed.items.forEach(fill);
    return listed;
  }

  #call<T>(command: unknown, inputs: types.Input[], { onProgress, ...options }: types.Options): [T, ArrayBuffer[]] {
    const named = Object.entries(options).map(([name, value]) => {
      // JSON would turn it into null, which stands for the default.
      if (typeof value === "number" && !Number.isFinite(value)) throw new CadconvError("usage", `${name} is ${value}`);
      return [name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`), value];
    });
    const files = inputs.map(filesOf);
    const names = files.map((group) => group.map(([name]) => name));
    const request = JSON.stringify({ command, inputs: names, options: Object.fromEntries(named) });
    const contents = files.flat().map(([, bytes]) => bytes);
    const [json, ...buffers] = this.#run([new TextEncoder().encode(request), ...contents], onProgress);
    const { result, error } = JSON.parse(new TextDecoder().decode(json));
    if (error) {
      const { kind, message, place, flaw, limit } = error as Record<string, string>;
      const report: types.Report | undefined = error.report;
      throw Object.assign(new CadconvError(kind as ErrorKind, message ?? ""), { place, flaw, limit, report });
    }
    return [result, buffers];
  }
}

/** The module has no clock, so calls that write a file are given the time. */
function dated(options: types.Options): types.Options {
  return { time: Date.now() / 1000, ...options };
}

/** The input, and then the files beside it. */
function filesOf(input: types.Input): [string, Uint8Array][] {
  const view = (bytes: types.Bytes): Uint8Array => {
    if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    if (bytes?.byteLength === undefined) throw new CadconvError("usage", "an input must be bytes, not a path or text");
    return new Uint8Array(bytes);
  };
  if (typeof input !== "object" || !("name" in input)) return [["-", view(input)]];
  const files: [string, types.Bytes][] = [[input.name, input.bytes], ...Object.entries(input.beside ?? {})];
  return files.map(([name, bytes]) => [name, view(bytes)]);
}
