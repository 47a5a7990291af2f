/**
 * One dataset, as the catalog sees it.
 *
 * A write becomes visible in one synchronous step, and changes nothing that a reader has, so reads need no lock. Its
 * slow parts (writes/) and the merges after it (maintenance/) run in slices or on workers.
 */
import { Problem, quote } from '../problem.js';
import { compareStructures } from './compare/compare.js';
import type {
  Caller,
  DatasetReader,
  DatasetWriter,
  Export,
  Host,
  PreparedWrite,
  Snapshot,
  SnapshotHead,
  SnapshotPart,
} from './contract.js';
import { describePoints } from './describe.js';
import type { Peer } from './engine/peer.js';
import { Read } from './engine/read.js';
import { NextExpiry } from './expiry/next-expiry.js';
import { keyPosition } from './fields.js';
import { Maintenance } from './maintenance/maintenance.js';
import { answerQuery, confirmDoubts, select } from './queries/answer.js';
import { answerBatch } from './queries/batch.js';
import type { Answer, CompareRequest, Comparison, ExportQuery, Query, Scalar, Selection } from './query.js';
import { type HeldRead, Reader } from './reader.js';
import type { Description, Schema } from './schema.js';
import { EncodedSegment } from './segments/encoded-segment.js';
import { gatherColumn } from './segments/gather.js';
import type { KeyColumn } from './segments/key-table.js';
import { RawSegment } from './segments/raw-segment.js';
import { SegmentState } from './segments/segment-state.js';
import { deleteWrite } from './selection/deletes.js';
import { fieldsOf } from './selection/fields.js';
import { DatasetState, type Location } from './state.js';
import { runToEnd, type Steps } from './steps.js';
import type { Table } from './table.js';
import type { View } from './view.js';
import { Watching } from './watch/watching.js';
import type { Write } from './write.js';
import { findKey, sourcesOf } from './writes/keys.js';
import { WriteApplier } from './writes/write-applier.js';

export interface DatasetOptions {
  readonly schema: Schema;
  readonly version: number;
  /** Writes come from the log, and nothing is read, until `finishLoading`. */
  readonly loading: boolean;
}

export class Dataset implements DatasetReader, DatasetWriter {
  readonly nextExpiry: NextExpiry;
  readonly watching: Watching;
  private readonly state: DatasetState;
  private readonly maintenance: Maintenance;
  private readonly applier: WriteApplier;
  private readonly reader: Reader;
  private described: Pick<Description, 'version' | 'count' | 'fields'> | undefined;

  constructor(name: string, host: Host, { schema, version, loading }: DatasetOptions) {
    this.state = new DatasetState(name, host, schema, version, loading);
    this.maintenance = new Maintenance(this.state);
    this.reader = new Reader(this.state);
    this.nextExpiry = new NextExpiry(this.state, this.reader);
    this.watching = new Watching(this.state, this.reader);
    this.applier = new WriteApplier(this.state, this.maintenance, (write, outcome) => {
      this.nextExpiry.written(write);
      this.watching.written(write, outcome);
    });
  }

  /** The dataset of a snapshot, still loading. `keep` picks the points to hold. */
  static async restore(
    name: string,
    host: Host,
    version: number,
    head: SnapshotHead,
    parts: AsyncIterable<SnapshotPart>,
    keep?: (part: SnapshotPart) => Promise<SnapshotPart>,
  ): Promise<Dataset> {
    const { schema, count, nextKey, nextSequence } = head;
    const dataset = new Dataset(name, host, { schema, version, loading: true });
    const state = Object.assign(dataset.state, { nextKey, nextSequence });
    // The budget does not know of the dataset yet, so all that it has so far stays reserved.
    let held = state.reserve(0);
    let found = 0;
    try {
      for await (const part of parts) {
        const { table, sequence } = keep ? await keep(part) : part;
        found += part.table.length;
        const points = {
          length: table.length,
          columns: sourcesOf(schema, table),
          sequence,
          keyField: keyPosition(schema),
        };
        state.replace([], [new SegmentState(new RawSegment(points))]);
        if (dataset.maintenance.loadedTooMuch()) await dataset.maintenance.indexLoaded();
        held.release();
        held = state.reserve(state.bytes.points + state.bytes.index);
      }
    } finally {
      held.release();
    }
    if (found !== count) throw new Error(`Its snapshot holds ${found} points of ${count}.`);
    return dataset;
  }

  get name(): string {
    return this.state.name;
  }

  get schema(): Schema {
    return this.state.schema;
  }

  get version(): number {
    return this.state.version;
  }

  get count(): number {
    return this.state.count;
  }

  get bytes(): Description['bytes'] {
    return this.state.bytes;
  }

  /** What the next write goes on from. */
  get counters(): Pick<SnapshotHead, 'nextKey' | 'nextSequence'> {
    const { nextKey, nextSequence } = this.state;
    return { nextKey, nextSequence };
  }

  get storedBytes(): number {
    return this.state.storedBytes;
  }

  get secondaryBytes(): number {
    return this.state.sum(({ segment }) => (segment instanceof EncodedSegment ? segment.earnedBytes : 0));
  }

  dropSecondaryIndexes(): void {
    for (const { segment } of this.state.segments) if (segment instanceof EncodedSegment) segment.dropEarned();
    this.state.resized();
  }

  describe(caller?: Caller): Description | Promise<Description> {
    const read = new Read(this.state.view(), this.state.host.limits, caller);
    return this.reader.run(read, this.description(read), 'other');
  }

  has(key: Scalar): boolean {
    return findKey(this.state, key) !== undefined;
  }

  point(key: Scalar): Table | undefined {
    const found = findKey(this.state, key);
    return found && this.pointAt(found);
  }

  locate(keys: KeyColumn, row: number): Location | undefined {
    return this.state.find(keys, row);
  }

  pointAt({ state, slot }: Location): Table {
    const points = { slices: [{ segment: state.segment, slots: Uint32Array.of(slot) }], length: 1 };
    return {
      length: 1,
      columns: this.schema.fields.map((field, position) => runToEnd(gatherColumn(points, field, position))),
    };
  }

  query(query: Query, caller?: Caller): Answer | Promise<Answer> {
    const read = this.reader.open(caller);
    return this.reader.run(read, answerQuery(read, query), 'query');
  }

  batch(queries: readonly Query[], caller?: Caller): Answer[] | Promise<Answer[]> {
    const read = this.reader.open(caller);
    return this.reader.run(read, answerBatch(read, queries), 'query');
  }

  export(query: ExportQuery, caller?: Caller): Promise<Export> {
    return this.reader.export(query, caller);
  }

  compare(request: CompareRequest, signal?: AbortSignal): Promise<Comparison> {
    return compareStructures(this.reader, this.state.host, request, signal);
  }

  async planDelete(selection: Selection, caller?: Caller): Promise<Write> {
    const read = this.reader.open(caller);
    const write = deleteWrite(selection, fieldsOf(read.view.schema), read.clock());
    const [doubt] = await this.reader.run(read, confirmDoubts(read, select(read, selection).doubts), 'other');
    if (doubt) throw new Problem('invalid-box', `${doubt} Nothing was deleted.`);
    return write;
  }

  view(): View {
    return this.state.view();
  }

  hold(caller: Caller): HeldRead {
    return this.reader.hold(caller);
  }

  /** Its points at the present version, as a peer for another process's read. */
  openPeer(caller?: Caller): Peer {
    return this.reader.openPeer(caller);
  }

  prepare(write: Write, schema: Schema): PreparedWrite | Promise<PreparedWrite> {
    return this.applier.prepare(write, schema);
  }

  snapshot(caller?: Caller): Snapshot {
    const { schema, count, nextSequence, nextKey } = this.state;
    return { ...this.reader.everything(caller), head: { schema, count, nextSequence, nextKey } };
  }

  async finishLoading(): Promise<void> {
    if (this.state.loading) await this.maintenance.finishLoading();
  }

  settled(): Promise<void> {
    return this.maintenance.settled();
  }

  close(): void {
    this.state.close(new Problem('dataset-unavailable', `The dataset ${quote(this.name)} was closed meanwhile.`));
    this.maintenance.close();
    this.watching.close();
  }

  private *description(read: Read): Steps<Description> {
    const { schema, version } = read.view;
    // Peers may be at other versions.
    const isAlone = !read.caller?.peers;
    const { count, fields } =
      isAlone && this.described?.version === version ? this.described : yield* describePoints(read);
    if (isAlone) this.described = { version, count, fields };
    const { key, dimensions, measures, structure, options, expiry } = schema;
    return {
      name: this.name,
      count,
      version,
      key,
      dimensions,
      measures,
      structure,
      options,
      ...(expiry && { expiry }),
      fields,
      bytes: this.bytes,
    };
  }
}
