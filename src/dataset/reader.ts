/** Runs a dataset's reads. One that outlasts a slice pins its view and goes on in turns, while writes go on too. */
import { Problem, quote } from '../problem.js';
import type { Caller, Export, Reading, SnapshotPart } from './contract.js';
import type { Peer } from './engine/peer.js';
import { Read } from './engine/read.js';
import type { ReduceRequest } from './engine/requests.js';
import { gatherTable } from './ordering/point-table.js';
import { ExportPlan } from './queries/export.js';
import { Responder } from './queries/responder.js';
import type { ExportQuery } from './query.js';
import type { DatasetState } from './state.js';
import { giveUp, type Lane, runInTurns, runSlice, runToEnd, type Steps } from './steps.js';
import type { Table } from './table.js';

/** The most long queries on one dataset. They share the time, so each one more slows the rest. */
const MAX_LONG_QUERIES = 256;

export type RunRead = <T>(work: (read: Read) => Steps<T>) => T | Promise<T>;

/** One version, kept for a read that begins later. */
export interface HeldRead {
  readonly run: RunRead;
  close(): void;
}

export class Reader {
  private longQueries = 0;

  constructor(private readonly dataset: DatasetState) {}

  /** On the present version. */
  open(caller?: Caller): Read {
    const { dataset } = this;
    if (dataset.loading) {
      throw new Problem('starting', `The dataset ${quote(dataset.name)} is still loading. Try again shortly.`);
    }
    const read = new Read(dataset.view(), dataset.host.limits, caller);
    read.threads = dataset.host.queryThreads;
    return read;
  }

  /** The steps must be those of a read that has just been opened. */
  run<T>(read: Read, steps: Steps<T>, lane: Lane): T | Promise<T> {
    const first = runSlice(steps, lane);
    if (first.done) return first.value;
    // One that only waits for its peers takes no time from the rest.
    const isLong = lane === 'query' && !first.value;
    if (isLong && this.longQueries >= MAX_LONG_QUERIES) {
      const detail = `Too many long queries are running on ${quote(this.dataset.name)}. Try again shortly.`;
      giveUp(steps, new Problem('overloaded', detail));
    }
    const unpin = this.dataset.pin(read.view);
    this.longQueries += +isLong;
    return runInTurns(steps, lane, this.checkFor(read)).finally(() => {
      this.longQueries -= +isLong;
      unpin();
    });
  }

  async export(query: ExportQuery, caller?: Caller): Promise<Export> {
    const read = this.open(caller);
    const plan = new ExportPlan(read, query);
    const reading = this.stream(read, plan);
    try {
      const { count, warnings } = await this.run(read, plan.open(), 'other');
      const { version, close } = reading;
      const tables = async function* (): AsyncGenerator<Table> {
        if (count === 0) yield runToEnd(gatherTable({ slices: [], length: 0 }, plan.fields, read));
        else for await (const { table } of reading) yield table;
      };
      return { version, schema: read.view.schema, count, warnings, close, [Symbol.asyncIterator]: tables };
    } catch (error) {
      reading.close();
      throw error;
    }
  }

  openPeer(caller?: Caller): Peer {
    const read = this.open(caller);
    const responder = new Responder(read);
    const unpin = this.dataset.pin(read.view);
    return {
      ask: async (request: object): Promise<object> =>
        this.run(read, responder.respond(request as ReduceRequest), 'query'),
      close: unpin,
    };
  }

  hold(caller: Caller): HeldRead {
    const read = this.open(caller);
    return { run: (work) => this.run(read, work(read), 'query'), close: this.dataset.pin(read.view) };
  }

  /** Every point with every field, while loading too. */
  everything(caller?: Caller): Reading<SnapshotPart> {
    const read = new Read(this.dataset.view(), this.dataset.host.limits, caller);
    return this.stream(read, new ExportPlan(read, {}));
  }

  private stream({ view }: Read, plan: ExportPlan): Reading<SnapshotPart> {
    const unpin = this.dataset.pin(view);
    let isOpen = true;
    const check = (): void => {
      if (!isOpen) throw new Error('The reading was closed before its end');
    };
    const close = (): void => {
      isOpen = false;
      unpin();
    };
    return { version: view.version, close, [Symbol.asyncIterator]: () => plan.parts(check) };
  }

  /** Throws once the caller has left, the read's threads hold too much, or its time is up. */
  private checkFor(read: Read): () => void {
    const { caller, limits } = read;
    const deadline = performance.now() + limits.queryMillis;
    return (): void => {
      caller?.signal?.throwIfAborted();
      read.declare();
      if (performance.now() < deadline) return;
      const advice = 'Narrow it, query by dimensions, or raise --query-timeout.';
      throw new Problem('query-timeout', `The query did not finish within ${limits.queryMillis / 1000} s. ${advice}`);
    };
  }
}
