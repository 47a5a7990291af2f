/** The state behind one name, where this process holds one share of its points. */
import type { Dataset } from '../../dataset/dataset.js';
import { Problem, quote } from '../../problem.js';
import { DatasetEntry } from '../dataset-entry.js';
import { MarkBook } from './mark-book.js';

export class ShareEntry extends DatasetEntry {
  readonly marks = new MarkBook();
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
}
