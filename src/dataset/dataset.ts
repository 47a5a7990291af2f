/**
 * One dataset, as the catalog sees it.
 *
 * A write becomes visible in one synchronous step, so a quick query needs no lock. Its slow parts
 * (writes/) and the merges and compactions after it (upkeep/) run in slices or on workers.
 */
import { Problem, quote } from '../problem.js';
import { compareStructures } from './compare.js';
import type { Reserve } from './contents.js';
import type {
  DatasetReader,
  DatasetWriter,
  Export,
  Host,
  Image,
  ImageHead,
  ImagePart,
  PreparedWrite,
} from './contract.js';
import { Holds, NOTHING_HELD } from './holds.js';
import { holdingWrites, runLong, type Started } from './long-query.js';
import { pace, rush } from './pace.js';
import { RowSet } from './points/row-set.js';
import { startBatch, startQuery } from './queries/run.js';
import { planExport } from './queries/select.js';
import type { Answer, CompareRequest, Comparison, ExportQuery, Query, Scalar } from './query.js';
import type { Description, Schema } from './schema.js';
import { State } from './state.js';
import type { Table } from './table.js';
import { loadPart } from './upkeep/load.js';
import { Upkeep } from './upkeep/upkeep.js';
import type { Steps, View } from './view.js';
import type { Write } from './write.js';
import { rowOfKey } from './writes/incoming.js';
import { Writer } from './writes/writer.js';

/** A description that has no more values than this to scan is given at once. */
const QUICK_VALUES = 2 ** 17;

export interface DatasetOptions {
  readonly schema: Schema;
  readonly version: number;
  /** Writes touch only the columns until `finishLoading`. */
  readonly loading: boolean;
}

export class Dataset implements DatasetReader, DatasetWriter {
  private readonly state: State;
  private readonly upkeep: Upkeep;
  private readonly writer: Writer;

  constructor(name: string, host: Host, { schema, version, loading }: DatasetOptions) {
    this.state = new State(name, host, schema, version, loading);
    this.upkeep = new Upkeep(this.state);
    this.writer = new Writer(this.state, this.upkeep);
  }

  /** The dataset of an image, still loading. */
  static async restore(
    name: string,
    host: Host,
    version: number,
    head: ImageHead,
    parts: AsyncIterable<ImagePart>,
  ): Promise<Dataset> {
    const { schema, count } = head;
    const dataset = new Dataset(name, host, { schema, version, loading: true });
    const { contents } = Object.assign(dataset.state, { nextKey: head.nextKey, nextSequence: head.nextSequence });
    // The budget does not know of the dataset yet, so all that it has so far stays reserved.
    const holds = new Holds();
    const reserve: Reserve = (bytes) => {
      holds.release();
      holds.keep(host.reserve(contents.pointBytes + bytes, `Loading ${quote(name)}`));
      return NOTHING_HELD;
    };
    try {
      await pace(contents.makeRoom({ fields: schema.fields, rows: count, text: [] }, reserve));
      for await (const part of parts) await pace(loadPart(contents, schema, part, count, reserve));
    } finally {
      holds.release();
    }
    if (contents.count !== count) throw new Error(`Its snapshot holds ${contents.count} points of ${count}.`);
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
    return this.state.contents.count;
  }

  get bytes(): Description['bytes'] {
    return this.state.bytes;
  }

  describe(): Description | Promise<Description> {
    const { state } = this;
    const { columns, rowCount } = state.view();
    if (rowCount * columns.length <= QUICK_VALUES || state.contents.extents.knows(columns))
      return rush(this.description());
    return holdingWrites(state, () => pace(this.description()));
  }

  point(key: Scalar): Table | undefined {
    const row = rowOfKey(this.state, key);
    if (row < 0) return undefined;
    return this.state.view().gather(
      Uint32Array.of(row),
      this.schema.fields.map((_, position) => position),
    );
  }

  query(query: Query, signal?: AbortSignal): Answer | Promise<Answer> {
    const { limits } = this.state.host;
    this.upkeep.querying(1);
    const started = startQuery(this.view(), query, limits);
    return 'answer' in started
      ? started.answer
      : runLong(this.state, (view) => startQuery(view, query, limits), signal, started);
  }

  batch(queries: readonly Query[], signal?: AbortSignal): Answer[] | Promise<Answer[]> {
    const start = (view: View): Started<Answer[]> => startBatch(view, queries, this.state.host.limits);
    this.upkeep.querying(queries.length);
    const started = start(this.view());
    return 'answer' in started ? started.answer : runLong(this.state, start, signal, started);
  }

  async export(query: ExportQuery, signal?: AbortSignal): Promise<Export> {
    this.view();
    return runLong(this.state, (view) => ({ steps: this.openExport(view, query) }), signal);
  }

  compare(request: CompareRequest, signal?: AbortSignal): Promise<Comparison> {
    return compareStructures(() => this.view(), this.state.host, request, signal);
  }

  prepare(write: Write, schema: Schema): PreparedWrite | Promise<PreparedWrite> {
    return this.writer.prepare(write, schema);
  }

  image(): Image {
    const { state } = this;
    const { schema, version, nextSequence, nextKey, contents } = state;
    const reading = state.read(contents.rows.alive.clone());
    return {
      version,
      head: { schema, count: contents.count, nextSequence, nextKey },
      close: () => reading.close(),
      [Symbol.asyncIterator]: () => reading[Symbol.asyncIterator](),
    };
  }

  async finishLoading(): Promise<void> {
    if (!this.state.contents.segments) await this.writer.finishLoading();
  }

  settled(): Promise<void> {
    return this.upkeep.settled();
  }

  close(): void {
    this.state.close(new Problem('dataset-unavailable', `The dataset ${quote(this.name)} was closed meanwhile.`));
    this.upkeep.close();
  }

  private view(): View {
    if (this.state.contents.segments) return this.state.view();
    throw new Problem('starting', `The dataset ${quote(this.name)} is still loading. Try again shortly.`);
  }

  private *description(): Steps<Description> {
    const { name, schema, version, contents } = this.state;
    const fields = yield* contents.extents.describe(contents.columnsOf(schema), contents.rows);
    const { key, dimensions, measures, structure, options } = schema;
    return {
      name,
      count: contents.count,
      version,
      key,
      dimensions,
      measures,
      structure,
      options,
      fields,
      bytes: this.bytes,
    };
  }

  private *openExport(view: View, query: ExportQuery): Steps<Export> {
    const { state } = this;
    const { rows } = state.contents;
    const { bits, count, fields } = yield* planExport(view, query, state.host.limits);
    const reading = state.read(RowSet.ofBits(bits, count), fields, rows);
    const none = view.gather(new Uint32Array(0), fields);
    return {
      version: state.version,
      schema: state.schema,
      count,
      close: () => reading.close(),
      async *[Symbol.asyncIterator](): AsyncGenerator<Table> {
        if (count === 0) yield none;
        for await (const { table } of reading) yield table;
      },
    };
  }
}
