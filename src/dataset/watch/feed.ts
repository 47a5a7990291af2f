/**
 * Takes a dataset's changes to its watchers. A write only adds to the history. One loop then dispatches each change,
 * in slices, to the watchers that the index finds for it; a watcher that lags reads the history by itself; and one that
 * the history no longer reaches back to is counted anew, and told to read again.
 */
import { Read } from '../engine/read.js';
import type { RunRead } from '../reader.js';
import type { Schema } from '../schema.js';
import { runInTurns, runSliced, type Steps, sliceSpent, turn } from '../steps.js';
import type { Change } from './change.js';
import type { Progress, Watch, WatchQuery, WatchSink, WatchStatus } from './contract.js';
import { coversOf } from './cover.js';
import { History, type Watched } from './history.js';
import { ALL_ROWS, type Candidates, Watcher } from './watcher.js';
import { WatcherIndex } from './watcher-index.js';

/** Watchers that are served between pauses. */
const STEP_WATCHERS = 16;
/** A watcher with more candidates than this tests every row, so that the lists stay small. */
const MOST_CANDIDATES = 256;

type Found = { -readonly [Side in keyof Candidates]: number[] | undefined };

export class Feed {
  readonly history: History;
  readonly watchers = new Set<Watcher>();
  private readonly behind = new Set<Watcher>();
  private readonly uncounted = new Set<Watcher>();
  private index = new WatcherIndex<Watcher>();
  /** The schema that the index was made for. */
  private schema: Schema;
  private dispatched: number;
  private isPumping = false;
  private isCounting = false;

  constructor(
    private readonly dataset: Watched,
    /** Reads a version that the history has reached. */
    private readonly run: RunRead,
  ) {
    this.history = new History(dataset);
    this.schema = dataset.schema;
    this.dispatched = dataset.version;
  }

  watch(query: WatchQuery, sink: WatchSink, from: Progress | 'lost' | undefined): Watch {
    const watcher = new Watcher(query, sink, this.dataset.host.limits, this.dataset.schema);
    this.watchers.add(watcher);
    this.index.add(watcher, coversOf(watcher.criteria));
    const progress = (): Progress | undefined =>
      watcher.state === 'live' && watcher.seen === 0
        ? { version: Math.max(watcher.version, this.dispatched), events: 0 }
        : undefined;
    return {
      started: this.start(watcher, from).catch((error: unknown) => {
        this.remove(watcher);
        throw error;
      }),
      get progress(): Progress | undefined {
        return progress();
      },
      resume: (): void => {
        if (watcher.state === 'blocked') this.catchUpLater(watcher);
      },
      close: (): void => this.remove(watcher),
    };
  }

  /** Has the loop look for work, once the write that calls this has been answered. */
  wake(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    runInTurns(this.pump(), 'event').catch((error: unknown) => {
      this.isPumping = false;
      this.dataset.host.warn(error, 'Sending events');
      this.close();
    });
  }

  close(): void {
    for (const watcher of this.watchers) this.end(watcher);
    this.history.clear();
  }

  private async start(watcher: Watcher, from: Progress | 'lost' | undefined): Promise<void> {
    const status = await this.count(watcher);
    // Another `now` makes it another selection.
    const mayResume = typeof from === 'object' && watcher.now === undefined;
    const count = mayResume ? await runSliced(this.rewind(watcher, from)) : undefined;
    if (watcher.state === 'closed') return;
    const present = { version: status.version, events: 0 };
    if (mayResume && count !== undefined)
      watcher.sink.status('ready', { ...status, count, version: from.version }, from);
    else {
      watcher.sink.status('ready', status, from ? undefined : present);
      if (from) watcher.sink.status('reset', { count: status.count, version: status.version }, present);
    }
    this.catchUpLater(watcher);
  }

  private async count(watcher: Watcher): Promise<WatchStatus> {
    const status = await this.run((read) => watcher.status(read));
    watcher.bind(this.dataset.schema);
    Object.assign(watcher, { version: status.version, count: status.count, seen: 0 });
    return status;
  }

  /** Takes a watcher that has just been counted back to where it was. Returns the count there, unless that is too late. */
  private *rewind(watcher: Watcher, { version, events: seen }: Progress): Steps<number | undefined> {
    let { count } = watcher;
    let [gained, unseen] = [0, -seen];
    if (version > watcher.version || version < this.history.floor) return undefined;
    for (let undone = watcher.version; undone > version; undone--, yield) {
      const change = this.history.get(undone);
      if (!change) return undefined;
      const events = yield* watcher.events(change, ALL_ROWS, this.read(), 0);
      count -= events.at(-1)?.count ?? 0;
      [gained, unseen] = [events[seen - 1]?.count ?? 0, events.length - seen];
    }
    if (unseen < 0) return undefined;
    Object.assign(watcher, { version, count, seen });
    return count + gained;
  }

  private *pump(): Steps<void> {
    const { dataset, history } = this;
    for (; this.dispatched < dataset.version || this.behind.size > 0 || this.isIndexStale; yield) {
      const watcher = this.behind.values().next().value;
      if (this.dispatched < history.floor) this.skipTo(history.floor);
      else if (this.isIndexStale) yield* this.reindex();
      else if (watcher) yield* this.catchUp(watcher);
      else yield* this.dispatch(history.get(this.dispatched + 1) as Change);
    }
    this.isPumping = false;
  }

  private get isIndexStale(): boolean {
    return this.schema !== this.dataset.schema || this.index.size > 2 * this.watchers.size;
  }

  private skipTo(version: number): void {
    for (const watcher of this.watchers) if (watcher.state === 'live') this.catchUpLater(watcher);
    this.dispatched = version;
  }

  /** A field keeps its position and type until all points are replaced, so the newest schema serves for all the history. */
  private *reindex(): Steps<void> {
    this.schema = this.dataset.schema;
    this.index = new WatcherIndex();
    for (const watcher of [...this.watchers]) {
      try {
        watcher.bind(this.dataset.schema);
        this.index.add(watcher, coversOf(watcher.criteria));
      } catch {
        this.end(watcher);
      }
      yield;
    }
  }

  private *catchUp(watcher: Watcher): Steps<void> {
    this.behind.delete(watcher);
    for (; watcher.state === 'behind' && watcher.version < this.dispatched; yield) {
      const change = this.history.get(watcher.version + 1);
      if (change) yield* this.deliver(watcher, change, ALL_ROWS, this.read());
      else this.reset(watcher);
    }
    if (watcher.state === 'behind') watcher.state = 'live';
  }

  private *dispatch(change: Change): Steps<void> {
    const touched = new Map<Watcher, Found>();
    yield* this.index.search([change.before, change.after], (watcher, side, row) => {
      let found = touched.get(watcher);
      if (!found) {
        found = { before: [], after: [] };
        touched.set(watcher, found);
      }
      const rows = side === 0 ? found.before : found.after;
      if (rows && rows.at(-1) !== row && rows.push(row) > MOST_CANDIDATES)
        found[side === 0 ? 'before' : 'after'] = undefined;
    });
    const read = this.read();
    let served = 0;
    for (const [watcher, candidates] of touched) {
      if (watcher.state === 'live' && watcher.version < change.version)
        yield* this.deliver(watcher, change, candidates, read);
      if (++served % STEP_WATCHERS === 0 || !candidates.before || !candidates.after) yield;
    }
    this.dispatched = change.version;
  }

  private *deliver(watcher: Watcher, change: Change, candidates: Candidates, read: Read): Steps<void> {
    const { sink, seen } = watcher;
    if (sink.isBlocked) {
      watcher.state = 'blocked';
      watcher.version = change.version - 1;
      return;
    }
    const events = yield* watcher.events(change, candidates, read);
    if (watcher.state === 'closed') return;
    if (events.length > seen && !sink.events(change.version, events, seen)) return this.reset(watcher);
    watcher.version = change.version;
    watcher.count = events.at(-1)?.count ?? watcher.count;
    watcher.seen = 0;
  }

  private catchUpLater(watcher: Watcher): void {
    if (watcher.state === 'closed') return;
    if (watcher.state === 'live') watcher.version = Math.max(watcher.version, this.dispatched);
    watcher.state = 'behind';
    this.behind.add(watcher);
    this.wake();
  }

  private reset(watcher: Watcher): void {
    watcher.version = -1;
    watcher.state = watcher.sink.isBlocked ? 'blocked' : 'counting';
    if (watcher.state === 'counting') this.uncounted.add(watcher);
    if (!this.isCounting) void this.recountAll();
  }

  /** One at a time, since a large write may reset thousands. */
  private async recountAll(): Promise<void> {
    this.isCounting = true;
    for (const watcher of this.uncounted) {
      if (sliceSpent()) await turn('query');
      if (!this.uncounted.delete(watcher)) continue;
      try {
        const { count, version } = await this.count(watcher);
        if (watcher.state !== 'closed') watcher.sink.status('reset', { count, version }, { version, events: 0 });
        this.catchUpLater(watcher);
      } catch {
        // The client is told why when it comes back.
        this.end(watcher);
      }
    }
    this.isCounting = false;
  }

  private read(): Read {
    return new Read(this.dataset.view(), this.dataset.host.limits);
  }

  private end(watcher: Watcher): void {
    if (watcher.state === 'closed') return;
    this.remove(watcher);
    watcher.sink.end();
  }

  private remove(watcher: Watcher): void {
    watcher.state = 'closed';
    for (const set of [this.watchers, this.behind, this.uncounted]) set.delete(watcher);
    // The index lets go of it when it is made anew.
    if (this.isIndexStale) this.wake();
  }
}
