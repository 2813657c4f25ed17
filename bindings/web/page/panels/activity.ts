/** The status line, the progress bar and the error, which all work shares. */

import { find } from "../elements.js";
import { reworded } from "../wording.js";
import { Background, STOPPED } from "../work/background.js";

const [status, error] = [find("p", "status"), find("p", "error")];
const [progress, cancel] = [find("progress", "progress"), find("button", "cancel")];
const busy = new Set<Lane>();

export const messageOf = (reason: unknown): string => reworded(reason instanceof Error ? reason.message : String(reason));

export function showError(message: string): void {
  error.textContent = message;
}

export function cancelAll(): void {
  busy.forEach((lane) => lane.background.cancel());
}

cancel.onclick = cancelAll;

/** Does one task at a time, beside those of other lanes. A later task takes over from an earlier one. */
export class Lane {
  readonly background = new Background((stage, share) => this.#report(stage, share));
  /** What the progress is about, such as a file's name. */
  subject = "";
  #current?: object;

  /** `work` gives the last word of the status line. `onFailure` is not called if another task has taken over. */
  async run(subject: string, work: () => Promise<string>, onFailure?: (reason: unknown) => void): Promise<void> {
    const token = (this.#current = {});
    this.background.cancel();
    this.subject = subject;
    busy.add(this);
    showError("");
    progress.hidden = cancel.hidden = false;
    this.#report("starting", 0);
    const last = await work().catch((reason: unknown) => {
      if (this.#current !== token) return "";
      onFailure?.(reason);
      if (reason !== STOPPED) showError(messageOf(reason));
      return reason === STOPPED ? "Cancelled." : "That did not work.";
    });
    if (this.#current !== token) return;
    status.textContent = last;
    this.#finish();
  }

  /** Ends its task without a word. */
  drop(): void {
    if (busy.has(this) && busy.size === 1) status.textContent = "Stopped, since what is to be converted has changed.";
    this.#current = undefined;
    this.background.cancel();
    this.#finish();
  }

  #finish(): void {
    busy.delete(this);
    if (busy.size === 0 && document.activeElement === cancel) find("button", "open").focus({ preventScroll: true });
    progress.hidden = cancel.hidden = busy.size === 0;
  }

  #report(stage: string, share: number): void {
    status.textContent = `${this.subject}: ${stage}…`;
    progress.value = share;
  }
}
