/**
 * One dataset's writes, where this process holds one share: ask every share, log, and gather the results.
 *
 * The entry holds the whole writes, as any other process would log them. Nothing is prepared here: every process, this
 * one too, takes its portion from the log.
 */
import { planWrite } from '../../dataset/plan.js';
import { KeyedWrites } from '../../dataset/shares/keyed-writes.js';
import { packMarks } from '../../dataset/shares/marks.js';
import { joinResults } from '../../dataset/shares/results.js';
import { demandOf } from '../../dataset/shares/room.js';
import { runSliced, runToEnd } from '../../dataset/steps.js';
import type { Write } from '../../dataset/write.js';
import { Problem, quote } from '../../problem.js';
import { encodeWrites } from '../../storage/codec.js';
import type { Payload } from '../../storage/store.js';
import { CommitQueue, type Committed, type PendingWrite } from '../commit-queue.js';
import { type Precondition, pointNotFound } from '../precondition.js';
import type { Snapshotter } from '../snapshotter.js';
import type { Group } from './group.js';
import type { ShareEntry } from './share-entry.js';
import { APPLY_MILLIS } from './waits.js';

/** Marks hold for one place in the log. Finding more of them would take so long that smaller writes always got there first. */
const MARKED_POINTS = 4096;

/** An entry that the shares have agreed to. */
interface Proposal {
  readonly pending: readonly PendingWrite[];
  readonly keyed: KeyedWrites;
  readonly payload: Payload;
}

export class ShareQueue extends CommitQueue {
  private readonly answering = new Set<Promise<void>>();

  constructor(
    entry: ShareEntry,
    snapshotter: Snapshotter,
    private readonly group: Group,
  ) {
    super(entry, snapshotter);
  }

  /** A rebuild too is logged first, and built by each process as it comes to it. */
  override write(write: Write, precondition?: Precondition): Promise<Committed> {
    return this.enqueue(write, precondition);
  }

  override async drained(): Promise<void> {
    await super.drained();
    await Promise.all(this.answering);
  }

  protected override async commit(group: readonly PendingWrite[]): Promise<void> {
    const { entry } = this;
    let proposal: Proposal | undefined;
    let applied: Promise<unknown> | undefined;
    await this.contend(async () => {
      try {
        const isLarge = proposal && proposal.keyed.points > MARKED_POINTS;
        proposal = await (isLarge ? this.renew(proposal as Proposal) : this.propose(proposal?.pending ?? group));
        if (!proposal) return 'stored';
        const { length } = proposal.pending;
        const version = entry.version + length;
        const outcome = await this.log(proposal.payload, length);
        if (outcome === 'stored') {
          applied = Promise.race([this.answerLater(proposal, version), entry.reach(version, APPLY_MILLIS)]);
        }
        return outcome;
      } finally {
        entry.changed();
      }
    });
    await applied;
  }

  /** Answers the writes that are refused or change nothing. Undefined if that leaves none. */
  private async propose(group: readonly PendingWrite[]): Promise<Proposal | undefined> {
    const { entry } = this;
    const keyed = new KeyedWrites(entry.dataset, this.group.shard.count);
    const pending: PendingWrite[] = [];
    for (const each of group) {
      try {
        // Whether a key is stored is for its share to say.
        this.admit(entry.dataset ? { ...each, precondition: { versions: each.precondition?.versions } } : each);
        entry.overhead.reserveFor(planWrite(keyed.schema, each.write, entry.context.limits));
        if (this.answerIfCreated(each)) continue;
        await runSliced(keyed.add(each.write, entry.context.limits));
        pending.push(each);
      } catch (error) {
        each.reject(error);
      }
    }
    if (pending.length === 0) return undefined;

    const marks = await this.prepare(keyed);
    const unknown = pending.filter(({ precondition }, i) => {
      return precondition?.key !== undefined && marks?.[keyed.writes[i].firstMark] === 1;
    });
    for (const { precondition, reject } of unknown) reject(pointNotFound(entry.name, precondition?.key ?? ''));
    if (unknown.length > 0) return this.propose(pending.filter((each) => !unknown.includes(each)));
    const writes = pending.map(({ write }) => write);
    return { pending, keyed, payload: encodeWrites(writes, marks && packMarks(marks)) };
  }

  /** Asking again would lose the race again. */
  private renew(proposal: Proposal): Proposal {
    const [pending] = proposal.pending;
    this.admit(pending);
    planWrite(this.entry.dataset?.schema, pending.write, this.entry.context.limits);
    return proposal;
  }

  /**
   * Throws unless every share is there and has room. Resolves to the marks, if the entry is to have them. A share that is
   * ahead gives none; the entry then loses its place, but its bid tells the winner that another is waiting.
   */
  private async prepare(keyed: KeyedWrites): Promise<Uint8Array | undefined> {
    const { group, entry } = this;
    const { name, version, dataset } = entry;
    const isMarked = dataset !== undefined && keyed.points <= MARKED_POINTS && keyed.needsLookups;
    const replies = await Promise.all(
      group.all.map((share) => {
        const keys = isMarked ? runToEnd(keyed.keysOf(share)) : undefined;
        const demand = demandOf(keyed, keys?.length ?? Math.ceil(keyed.length / group.all.length));
        return group.ask(share, 'prepare', { name, version, keys, demand });
      }),
    );
    const byShare = replies.flatMap(({ marks }) => marks ?? []);
    return byShare.length === replies.length ? runToEnd(keyed.joinMarks(byShare)) : undefined;
  }

  private answerLater({ pending, keyed }: Proposal, version: number): Promise<void> {
    const { name, dataset } = this.entry;
    const answering = this.group
      .askAll('results', { name, version })
      .then((byShare) => {
        for (const [i, { resolve }] of pending.entries()) {
          const results = byShare.map((each) => each[i]);
          resolve({ ...joinResults(keyed.writes[i].schema, results), created: !dataset });
        }
      })
      .catch((error: Error) => {
        const stored = `The write is stored, and ${quote(name)} has it from version ${version} on: do not repeat it.`;
        const problem = new Problem(
          'outcome-unknown',
          `${stored} A share did not say what it changed. ${error.message}`,
        );
        for (const { reject } of pending) reject(problem);
      })
      .finally(() => this.answering.delete(answering));
    this.answering.add(answering);
    return answering;
  }
}
