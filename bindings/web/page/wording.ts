/** Numbers and the library's messages in the page's words. */

export const figure = (value: number, digits = 6): string =>
  (value || 0).toLocaleString("en", { maximumSignificantDigits: digits });

export const counted = (count: number, one: string, many = `${one}s`): string => `${figure(count, 15)} ${count === 1 ? one : many}`;

/** What the view measures has single precision, so it is given to a thousandth, or to four digits if that says more. */
export const measured = (value: number): string => (Math.abs(value) < 1 ? figure(Number(value.toFixed(6)), 4) : figure(Number(value.toFixed(3)), 7));

/** The library's advice names its options. Here it names the page's controls, or is dropped where there is none. */
const ADVICE: [RegExp, string][] = [
  [/includeHidden keeps all/, "the option “Include hidden parts” keeps all"],
  [/igesBodies: "solids"/, "the format “IGES solids”"],
  [/which STEP keeps with schema ap242/, "which the format “STEP AP242” keeps"],
  [/: \w+ has them with face(Ranges|Solids)/, ""],
  [/; (encoding chooses another|section gives a plane to cut at)/, ""],
  [/surfaces multipatch or conforming makes them match/, "a solver shape makes them match"],
  [/max(Triangles|Unpacked|Instances) raises that limit/, "the cadconv command can raise that limit"],
  [/ or angle, or raise maxTriangles/, ""],
  [/deeper than maxDepth/, "too deeply"],
  [/toOrigin moves the model there, and /, ""],
  [/; choose one with model:/, ":"],
];

export const reworded = (message: string): string => ADVICE.reduce((text, [advice, words]) => text.replace(advice, words), message);
