/** Finding the assembly among files that were dropped together. */

const STEP_NAME = /\.(step|stp|p21)$/i;
/** A file name in a STEP string, or in a reference of edition 3 (`<part.step#name>`), without its folder. */
const REFERENCE = /(?<=['</\\])[^'</\\\r\n]{1,255}\.(?:step|stp|p21)(?=['#>])/g;
const NO_MODEL = /\.(mtl|bin|png|jpe?g|txt|md|pdf)$/i;

/** The place of the model that refers to the most others, among those that none refers to. */
export async function findTop(files: File[]): Promise<number> {
  const [referred, counts] = [new Set<string>(), new Map<File, number>()];
  const names = new Set(files.map((file) => file.name.toLowerCase()));
  const steps = files.filter((file) => STEP_NAME.test(file.name));
  for (const file of steps.length > 1 ? steps : []) {
    const own = (await file.text()).toLowerCase().match(REFERENCE) ?? [];
    const others = new Set(own.filter((name) => names.has(name) && name !== file.name.toLowerCase()));
    others.forEach((name) => referred.add(name));
    counts.set(file, others.size);
  }
  const free = files.filter((file) => !NO_MODEL.test(file.name) && !referred.has(file.name.toLowerCase()));
  const [top] = free.sort((a, b) => (counts.get(b) ?? 0) - (counts.get(a) ?? 0));
  return top ? files.indexOf(top) : 0;
}
