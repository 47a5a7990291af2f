/** What the parts of one dataset share. */
import { quote } from '../problem.js';
import { Contents, type Reserve } from './contents.js';
import type { Host } from './contract.js';
import { Gate } from './gate.js';
import { gatherRows } from './points/cells.js';
import { RowReading } from './points/reading.js';
import type { RowSet } from './points/row-set.js';
import type { Description, Schema } from './schema.js';
import { Segments } from './segments/segments.js';
import type { View } from './view.js';

const LONG_QUERIES = 8;

export class State {
  readonly name: string;
  readonly host: Host;
  schema: Schema;
  version: number;
  contents: Contents;
  nextSequence = 1;
  nextKey = 1;
  /** Long queries share it; a write holds it alone. */
  readonly queries = new Gate(LONG_QUERIES);
  /** Writes share it from `prepare` to `apply`; a compaction holds it alone while it catches up and swaps. */
  readonly writes = new Gate(1);
  private readonly closing = new AbortController();
  private readonly readings = new Set<RowReading>();
  private shown: View | undefined;

  constructor(name: string, host: Host, schema: Schema, version: number, loading: boolean) {
    this.name = name;
    this.host = host;
    this.schema = schema;
    this.version = version;
    this.contents = new Contents(schema, loading ? undefined : new Segments());
  }

  /** Aborted once the dataset is closed. */
  get signal(): AbortSignal {
    return this.closing.signal;
  }

  /** Readings count too: what they have saved, and arrays that only they still hold. */
  get bytes(): Description['bytes'] {
    const { contents, readings } = this;
    let points = contents.pointBytes;
    if (readings.size > 0) {
      for (const reading of readings) points += reading.bytes;
      for (const cells of new Set([...readings].map((reading) => reading.cells))) {
        if (cells !== contents.rows) points += cells.bytes;
      }
    }
    return { points, index: contents.segments?.bytes ?? 0 };
  }

  readonly reserve: Reserve = (bytes) => this.host.reserve(bytes, `Storing more points in ${quote(this.name)}`);

  view(): View {
    this.shown ??= this.viewWith(this.contents.segments ?? new Segments());
    return this.shown;
  }

  viewWith(segments: Segments): View {
    const { schema, contents } = this;
    const { length, live, sequence } = contents.rows;
    const columns = contents.columnsOf(schema);
    return {
      schema,
      count: contents.count,
      rowCount: length,
      live,
      sequence,
      columns,
      segments: segments.show(schema),
      buffer: segments.buffer,
      bufferLength: segments.bufferLength,
      gather: (rows, fields) => gatherRows(columns, rows, fields),
    };
  }

  /** A write was applied. */
  changed(): void {
    this.shown = undefined;
  }

  /** Arrays or segments were swapped outside a write. */
  resized(): void {
    this.changed();
    if (!this.signal.aborted) this.host.resized();
  }

  /** Opens a reading of the given fields, or all, as they are now. */
  read(
    wanted: RowSet,
    fields = this.schema.fields.map((_, position) => position),
    rows = this.contents.rows,
  ): RowReading {
    const reading = new RowReading(rows, wanted, this.schema.fields, fields, () => {
      this.readings.delete(reading);
      this.resized();
    });
    this.readings.add(reading);
    return reading;
  }

  close(reason: Error): void {
    this.closing.abort(reason);
  }
}
