import type { Report } from "./types.js";

export type ErrorKind = "malformed" | "over_limit" | "usage" | "empty" | "incomplete" | "memory" | "internal";

/** Why there is no result. Later calls are not harmed, whatever its kind. */
export class CadconvError extends Error {
  override readonly name = "CadconvError";
  /** The line and entity of a malformed input. */
  declare readonly place?: string;
  /** What is wrong with a malformed input, such as `unknown_format` or `damaged`. */
  declare readonly flaw?: string;
  /** Which limit was passed, such as `triangles`. */
  declare readonly limit?: string;
  /** What was lost, if the result is empty or incomplete. */
  declare readonly report?: Report;

  constructor(
    readonly kind: ErrorKind,
    message: string,
  ) {
    super(message);
  }
}
