/**
 * Works out the whole points that a patch, or a write with `ifNewer`, leaves. The upload's rows apply in their order,
 * each to what the stored point and the rows before it have made. The points are then written as an upsert's are.
 */
import { identity } from '../../index/arrays.js';
import { keyPosition, matchColumns } from '../fields.js';
import { findName } from '../names.js';
import type { Schema } from '../schema.js';
import { gatherColumn, gatherNumbers, type PointList } from '../segments/gather.js';
import { type KeyColumn, KeyTable } from '../segments/key-table.js';
import { RawSegment } from '../segments/raw-segment.js';
import { namesOf } from '../settings.js';
import type { DatasetState } from '../state.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import { type Column, type NumericColumn, tableBytes } from '../table.js';
import type { MergingWrite } from '../write.js';
import { type Sources, STEP_LOOKUPS } from './keys.js';
import { LOCATION_BYTES, Locations } from './locations.js';

/** Points with distinct keys. */
export interface Merged {
  readonly length: number;
  readonly sources: Sources;
  /** Rows that `ifNewer` passed over. */
  readonly skipped: number | undefined;
  readonly stored: Locations;
}

/** What a merge needs for each row, beside the columns that it makes. */
const SCRATCH_BYTES = 48 + 2 * LOCATION_BYTES;
const NO_SEQUENCE = new Float64Array(0);

/** `sources` are the write's columns, with every key given. `hold` is told of memory as it is taken. */
export function mergePoints(
  dataset: DatasetState,
  schema: Schema,
  write: MergingWrite,
  sources: Sources,
  hold: (bytes: number) => void = (): void => {},
): Steps<Merged> {
  hold(SCRATCH_BYTES * write.table.length);
  return new Merge(dataset, schema, write, sources).run(hold);
}

/** A point goes by the first row that has its key. */
class Merge {
  private readonly length: number;
  private readonly upload: RawSegment;
  private readonly pointOfRow: Uint32Array;
  private readonly stored: Locations;
  private readonly isSkipped: Uint8Array;
  private skipped = 0;

  constructor(
    private readonly dataset: DatasetState,
    private readonly schema: Schema,
    private readonly write: MergingWrite,
    private readonly sources: Sources,
  ) {
    const { length } = write.table;
    this.length = length;
    this.upload = new RawSegment({ length, columns: sources, sequence: NO_SEQUENCE, keyField: keyPosition(schema) });
    this.pointOfRow = new Uint32Array(length);
    this.stored = new Locations(length);
    this.isSkipped = new Uint8Array(length);
  }

  *run(hold: (bytes: number) => void): Steps<Merged> {
    const { write, schema, stored } = this;
    yield* this.locate();
    if (write.ifNewer !== undefined) yield* this.skipStale(findName(namesOf(schema.fields), write.ifNewer));
    const lastRows = yield* this.rowsGiving(undefined);
    const points = identity(this.length).filter((point) => lastRows[point] >= 0);

    const omissions = this.omissions();
    const lists = new Map<Uint8Array | 'all' | undefined, PointList>();
    const sources: (Column | undefined)[] = [];
    for (const [position, field] of schema.fields.entries()) {
      const omitted = omissions[position];
      if (field.type === null || (!omitted && points.length === this.length)) {
        sources.push(this.sources[position]);
        continue;
      }
      const list = lists.get(omitted) ?? (yield* stored.list(points, this.upload, yield* this.rowsGiving(omitted)));
      if (!(omitted instanceof Uint8Array)) lists.set(omitted, list);
      const isBlank = !this.sources[position] && list.slices.every(({ segment }) => segment === this.upload);
      const column = isBlank ? undefined : yield* gatherColumn(list, field, position);
      if (column) hold(tableBytes({ length: points.length, columns: [column] }));
      sources.push(column);
    }
    const skipped = write.ifNewer === undefined ? undefined : this.skipped;
    return { length: points.length, sources, skipped, stored: this.locationsOf(points) };
  }

  private *locate(): Steps<void> {
    const { dataset, pointOfRow, stored, length } = this;
    const keys = this.sources[keyPosition(this.schema)] as KeyColumn;
    const seen = new KeyTable();
    if (length > 1) yield* seen.makeRoom(keys, length);
    yield* inPieces(length, STEP_LOOKUPS, (from, to) => {
      for (let row = from; row < to; row++) {
        const earlier = seen.find(keys, keys, row);
        pointOfRow[row] = earlier < 0 ? row : pointOfRow[earlier];
        seen.add(keys, row);
        const location = earlier < 0 && dataset.find(keys, row);
        if (location) stored.set(row, location);
      }
    });
  }

  /** A new key always applies. Else the row needs a value, and a greater one if the point has any. */
  private *skipStale(field: number): Steps<void> {
    const { pointOfRow, stored, length } = this;
    if (length === 0) return;
    const { values } = this.sources[field] as NumericColumn;
    const points = yield* stored.list(identity(length), this.upload, yield* this.rowsGiving('all', identity(length)));
    const latest = yield* gatherNumbers(points, field);
    yield* inPieces(length, STEP_VALUES, (from, to) => {
      for (let row = from; row < to; row++) {
        const point = pointOfRow[row];
        if (point === row && !stored.has(row)) continue;
        if (Number.isNaN(values[row]) || values[row] <= latest[point]) {
          this.isSkipped[row] = 1;
          this.skipped++;
        } else latest[point] = values[row];
      }
    });
  }

  /** For each field, the rows that leave it as it is; undefined if none does. */
  private omissions(): (Uint8Array | 'all' | undefined)[] {
    const { kind, table } = this.write;
    const { fields } = this.schema;
    if (kind !== 'patch') return [];
    const omissions = new Array<Uint8Array | 'all' | undefined>(fields.length).fill('all');
    for (const [column, field] of matchColumns(fields, table).entries()) omissions[field] = table.omitted?.[column];
    omissions[keyPosition(this.schema)] = undefined;
    return omissions;
  }

  /** For each point, the last row that applies and gives a field. -1 if there is none, and the point is stored. */
  private *rowsGiving(omitted: Uint8Array | 'all' | undefined, points = this.pointOfRow): Steps<Int32Array> {
    const { isSkipped, stored } = this;
    const rows = new Int32Array(this.length).fill(-1);
    yield* inPieces(this.length, 4 * STEP_VALUES, (from, to) => {
      for (let row = from; row < to; row++) {
        const isNew = points[row] === row && !stored.has(row);
        if (isNew || (omitted !== 'all' && !omitted?.[row] && !isSkipped[row])) rows[points[row]] = row;
      }
    });
    return rows;
  }

  private locationsOf(points: Uint32Array): Locations {
    if (points.length === this.length) return this.stored;
    const locations = new Locations(points.length);
    for (const [i, point] of points.entries()) {
      const location = this.stored.get(point);
      if (location) locations.set(i, location);
    }
    return locations;
  }
}
