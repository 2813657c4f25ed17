/** Finds the models among dropped files, and reads a model with the files that it refers to. */

import type { Converter } from "../../src/converter.js";
import { CadconvError } from "../../src/errors.js";
import type { Input, Report } from "../../src/index.js";
import { type Dropped, JobError, type Source, fileName, isNamed } from "./jobs.js";

const isArchive = ({ path }: Dropped): boolean => /\.zip$/i.test(path);

async function bytesOf({ path, file }: Dropped): Promise<ArrayBuffer> {
  try {
    return await file.arrayBuffer();
  } catch {
    throw new JobError(`${path}: the browser cannot read it. If it has changed since it was opened, open it again.`);
  }
}

/** The other files are named from `folder`, or by their whole paths if they are outside it. */
async function inputOf(main: Dropped, beside: Dropped[], folder = main.path.replace(/[^/]*$/, "")): Promise<Input> {
  const named = async (other: Dropped): Promise<[string, ArrayBuffer]> => [
    other.path.startsWith(folder) ? other.path.slice(folder.length) : other.path,
    await bytesOf(other),
  ];
  const [name, bytes] = await named(main);
  return { name, bytes, beside: Object.fromEntries(await Promise.all(beside.map(named))) };
}

export async function listModels(converter: Converter, files: Dropped[]): Promise<Source[]> {
  const [first, ...rest] = files;
  if (!first) return [];
  const paths = new Set(rest.length > 0 ? converter.models(await inputOf(first, rest, "")) : []);
  const mains = files.filter((file) => paths.has(file.path) || isArchive(file));
  // With no telling name among them, the first file's content must decide.
  if (mains.length === 0) mains.push(first);

  const [sources, beside] = [[] as Source[], files.filter((file) => !mains.includes(file))];
  for (const main of mains) {
    const source = { name: main.path, main, beside, others: mains.filter((other) => other !== main) };
    const members = isArchive(main) ? await membersOf(converter, main) : [];
    if (members.length < 2) sources.push(source);
    else sources.push(...members.map((member) => ({ ...source, name: `${main.path}/${member}`, member })));
  }
  return sources.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
}

/** A damaged archive has none, and opening it will tell why. */
async function membersOf(converter: Converter, archive: Dropped): Promise<string[]> {
  try {
    return converter.models(await inputOf(archive, []));
  } catch (error) {
    if (error instanceof CadconvError) return [];
    throw error;
  }
}

export const plainInput = ({ main, beside }: Source): Promise<Input> => inputOf(main, beside);

/** Does `work` on a model, and again with more files as long as it misses some that were dropped. */
export async function withInput<Result>(
  source: Source,
  work: (input: Input) => Result,
  reportOf: (result: Result) => Report,
): Promise<Result> {
  const widened = (report?: Report): Source | undefined => {
    const isMissed = ({ path }: Dropped): boolean => (report?.missing_files ?? []).some((name) => isNamed(path, name));
    const [found, others] = [source.others.filter(isMissed), source.others.filter((other) => !isMissed(other))];
    return found.length > 0 ? { ...source, beside: [...source.beside, ...found], others } : undefined;
  };
  try {
    const result = work(await plainInput(source));
    const wider = widened(reportOf(result));
    return wider ? await withInput(wider, work, reportOf) : result;
  } catch (error) {
    if (error instanceof JobError) throw error;
    const wider = error instanceof CadconvError && widened(error.report);
    if (wider) return withInput(wider, work, reportOf);
    throw explained(error, fileName(source.main.path));
  }
}

/** The error in words that begin with the file's name. */
export function explained(error: unknown, name: string): JobError {
  const cause = error instanceof RangeError ? "there is not enough memory" : error instanceof Error ? error.message : String(error);
  const report = error instanceof CadconvError ? error.report : undefined;
  const loss = report?.notes.find((note) => note.kind === "lost");
  const message = cause.startsWith(name) ? cause : `${name}: ${cause.replace(/^-: /, "")}`;
  return new JobError(message + (loss ? `; lost: ${loss.message}` : ""), report?.missing_files);
}
