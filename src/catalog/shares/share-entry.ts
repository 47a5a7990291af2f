/** The state behind one name, where this process holds one share of its points. */
import type { Dataset } from '../../dataset/dataset.js';
import { Problem, quote } from '../../problem.js';
import { ConditionVariable } from '../../storage/condition-variable.js';
import { DatasetEntry } from '../dataset-entry.js';

export class ShareEntry extends DatasetEntry {
  /** The marks of this share's rows in entries that were logged without any, by the version that each follows. */
  private readonly marks = new Map<number, Uint8Array>();
  private readonly marked = new ConditionVariable();
  private coveredVersion = 0;
  /** The latest may be of a write that is not visible yet. */
  private barriers = { latest: 0, before: 0 };

  /** The last version that a read must see in all shares or in none. */
  get barrier(): number {
    if (!this.dataset) return this.version;
    return this.barriers.latest <= this.version ? this.barriers.latest : this.barriers.before;
  }

  /** Called before the write that makes `version` is applied. */
  raiseBarrier(version: number): void {
    this.barriers = { latest: version, before: this.barrier };
  }

  override install(dataset: Dataset): void {
    if (dataset !== this.dataset) this.raiseBarrier(dataset.version);
    super.install(dataset);
  }

  /** As `reach`, but it throws unless the version is reached and the dataset serves. */
  async arrive(version: number, millis: number): Promise<void> {
    const isThere = this.version >= version || (await this.reach(version, millis));
    if (this.problem) throw this.problem;
    if (isThere) return;
    const detail = `A share has ${quote(this.name)} at version ${this.version}, not yet ${version}. Try again shortly.`;
    throw new Problem('replica-behind', detail);
  }

  /** Calls `take` between two entries of the log: at the first chance from `aim` on, or once `millis` have passed. */
  async between<T>(aim: number, millis: number, take: () => T): Promise<T> {
    if (this.version < aim) await this.reach(aim, millis);
    return this.lock.run(take);
  }

  keepMarks(after: number, marks: Uint8Array): void {
    this.marks.set(after, marks);
    this.marked.notify();
  }

  /** Undefined if it has not come to that entry in time, or began from a later snapshot. */
  async marksAfter(after: number, millis: number): Promise<Uint8Array | undefined> {
    await this.marked.until(() => this.marks.has(after) || this.version > after || this.problem !== undefined, millis);
    return this.marks.get(after);
  }

  /** Marks are kept back to the snapshot before, so that a share that is a little behind need not load this one. */
  covered(version: number): void {
    for (const after of this.marks.keys()) if (after < this.coveredVersion) this.marks.delete(after);
    this.coveredVersion = version;
  }
}
