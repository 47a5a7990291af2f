/** The marks that this process knows of one dataset's entries that were logged without any. */
import { ConditionVariable } from '../../storage/condition-variable.js';

/** One share's marks, each after the version that its entry follows. */
export type MarkList = readonly (readonly [after: number, marks: Uint8Array])[];

/** A process that lags is told of so many entries at once. */
const LISTED = { entries: 1024, bytes: 256 * 1024 };

export class MarkBook {
  /** By share, then by the version that the entry follows. */
  private readonly byShare = new Map<number, Map<number, Uint8Array>>();
  private readonly added = new ConditionVariable();
  private coveredVersion = 0;

  get(share: number, after: number): Uint8Array | undefined {
    return this.byShare.get(share)?.get(after);
  }

  add(share: number, list: MarkList): void {
    const known = this.byShare.get(share) ?? new Map<number, Uint8Array>();
    this.byShare.set(share, known);
    // A copy, since a view would hold on to all that came with it.
    for (const [after, marks] of list) known.set(after, new Uint8Array(marks));
    this.added.notify();
  }

  /** Resolves to whether they came in time. */
  wait(share: number, after: number, millis: number): Promise<boolean> {
    return this.added.until(() => this.get(share, after) !== undefined, millis);
  }

  /** From one entry on, among those up to `version`. */
  list(share: number, from: number, version: number): MarkList {
    const list: [number, Uint8Array][] = [];
    const last = Math.min(Math.max(from, version), from + LISTED.entries);
    for (let after = from, bytes = 0; after <= last && bytes < LISTED.bytes; after++) {
      const marks = this.get(share, after);
      if (marks) list.push([after, marks]);
      bytes += marks?.length ?? 0;
    }
    return list;
  }

  /** Marks are kept back to the snapshot before, so that a share that is a little behind need not load this one. */
  covered(version: number): void {
    for (const known of this.byShare.values())
      for (const after of known.keys()) if (after < this.coveredVersion) known.delete(after);
    this.coveredVersion = version;
  }
}
