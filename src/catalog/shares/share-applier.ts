/**
 * Applies this share's portion of each entry of the log, whichever process wrote it.
 *
 * Sequence numbers need the marks of all rows. A small entry that a share wrote has them. For any other, each share marks
 * its own rows and asks the rest for theirs, so it cannot pass such an entry until a process of each share has come to it.
 */

import { keyPosition } from '../../dataset/fields.js';
import type { KeyColumn } from '../../dataset/segments/key-table.js';
import { KeyedWrites, type LocalWrite } from '../../dataset/shares/keyed-writes.js';
import { markInserts, packMarks, unpackMarks } from '../../dataset/shares/marks.js';
import type { PortionResult } from '../../dataset/shares/results.js';
import { runSliced } from '../../dataset/steps.js';
import type { Table } from '../../dataset/table.js';
import { addsPoints } from '../../dataset/write.js';
import { sourcesOf } from '../../dataset/writes/keys.js';
import { Problem } from '../../problem.js';
import { decodeInserts, decodeWrites } from '../../storage/codec.js';
import { type LogEntry, Postponed } from '../../storage/store.js';
import { applyLogged, NO_LIMITS } from '../replay.js';
import type { Group } from './group.js';
import type { ShareEntry } from './share-entry.js';
import { MARKS_MILLIS } from './waits.js';

/** A writer asks for its results as soon as its entry is stored, so those of the latest writes are enough. */
const KEPT_WRITES = 16_384;
const WARNING_MILLIS = 10_000;

export class ShareApplier {
  /** By dataset and version, the oldest first. */
  private readonly kept = new Map<string, { readonly writes: number; readonly results: Promise<PortionResult[]> }>();
  private keptWrites = 0;
  private warnedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly group: Group) {}

  /** The caller holds the entry's lock. */
  readonly apply = async (entry: ShareEntry, { after, version, payload }: LogEntry): Promise<void> => {
    const { shard } = this.group;
    const keyed = new KeyedWrites(entry.dataset, shard.count);
    for (const write of decodeWrites(payload)) await runSliced(keyed.add(write, NO_LIMITS));
    const logged = decodeInserts(payload);
    const marks = logged ? unpackMarks(logged, keyed.points) : await this.findMarks(entry, keyed, after);
    const results = applyPortions(entry, await runSliced(keyed.portions(shard, marks)));
    this.keep(`${entry.name} ${version}`, version - after, results);
    await results;
  };

  /** Of the entry that made a version, if this process has lately begun to apply it. */
  resultsOf(name: string, version: number): Promise<PortionResult[]> | undefined {
    return this.kept.get(`${name} ${version}`)?.results;
  }

  private keep(key: string, writes: number, results: Promise<PortionResult[]>): void {
    for (const [oldest, each] of this.kept) {
      if (this.keptWrites <= KEPT_WRITES) break;
      this.kept.delete(oldest);
      this.keptWrites -= each.writes;
    }
    this.kept.set(key, { writes, results });
    this.keptWrites += writes;
  }

  private async findMarks(entry: ShareEntry, keyed: KeyedWrites, after: number): Promise<Uint8Array> {
    if (!keyed.needsLookups) return runSliced(keyed.evidentMarks());
    const { group } = this;
    const { name, context } = entry;
    const dataset = entry.require();
    const keys = await runSliced(keyed.keysOf(group.shard.index));
    const own = await runSliced(markInserts(keys, (column, row) => dataset.locate(column, row) !== undefined));
    entry.marks.add(group.shard.index, [[after, packMarks(own)]]);
    await Promise.all(group.others.map((share) => this.exchange(entry, share, after))).catch((error: unknown) => {
      if (!(error instanceof Problem)) throw error;
      if (performance.now() - this.warnedAt > WARNING_MILLIS) {
        this.warnedAt = performance.now();
        context.logger.warn({ dataset: name, version: after, reason: error.message }, 'Waiting for the other shares');
      }
      throw new Postponed(error.message);
    });
    return runSliced(keyed.joinMarks(group.all.map((share) => entry.marks.get(share, after) as Uint8Array)));
  }

  /** Shares that go in step have each other's marks from the requests, without waiting for the replies. */
  private async exchange({ name, marks: book }: ShareEntry, share: number, after: number): Promise<void> {
    const { index } = this.group.shard;
    const request = { name, version: after, share: index, marks: book.get(index, after) as Uint8Array };
    const replied = this.group.ask(share, 'marks', request).then((list) => book.add(share, list));
    if (!(await Promise.race([book.wait(share, after, MARKS_MILLIS), replied]))) await replied;
  }
}

async function applyPortions(entry: ShareEntry, portions: readonly LocalWrite[]): Promise<PortionResult[]> {
  const results: PortionResult[] = [];
  for (const portion of portions) {
    const { write, schema } = portion;
    if (!isOfOnePoint(portion) || schema !== entry.dataset?.schema) entry.raiseBarrier(entry.version + 1);
    const { warnings: _, ...result } = await applyLogged(entry, write, schema);
    results.push({ ...result, findings: portion.findings, point: patchedPoint(entry, portion) });
  }
  return results;
}

/** Such a write changes one share, so no read can see a part of it. */
function isOfOnePoint({ write, wholeLength }: LocalWrite): boolean {
  return write.kind === 'delete-keys' ? write.keys.length <= 1 : addsPoints(write) && wholeLength <= 1;
}

function patchedPoint(entry: ShareEntry, { write, schema, wholeLength }: LocalWrite): Table | undefined {
  if (write.kind !== 'patch' || wholeLength !== 1 || write.table.length !== 1) return undefined;
  const dataset = entry.require();
  const location = dataset.locate(sourcesOf(schema, write.table)[keyPosition(schema)] as KeyColumn, 0);
  return location && dataset.pointAt(location);
}
