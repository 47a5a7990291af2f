/**
 * Reads JSON, NDJSON and GeoJSON, which differ only in what stands around the records. It goes a step at a time,
 * a record or a bracket each; a step that meets the window's end is taken again when more bytes have come.
 */
import { quote } from '../../problem.js';
import { asBuffer } from '../byte-stream.js';
import type { RangeOutput } from '../range-contract.js';
import { TableBuilder } from '../table/builder.js';
import { SPARE_BYTES } from '../table/numeral.js';
import { ID_IS_COPY, type Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { type CollectionMarks, Features, readSpatialReference } from './geojson.js';
import { firstInside } from './json-outline.js';
import { JsonRecords } from './json-records.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner.js';
import { type JsonShape, shapeOfItem, shapeOfTop, type Wrapper } from './json-shape.js';
import { readColumns, readLabelled } from './json-tables.js';
import { INCOMPLETE, ParseBuffer } from './parse-buffer.js';
import type { TextReader } from './read-text.js';

/** Where the next step starts: between top-level values, at or after a list's item, at or after a wrapper's member. */
type ParserState = 'top' | 'item' | 'after-item' | 'member' | 'after-member';

/** A wrapper's members that say nothing of the points. */
const FORMAL_MEMBERS = [
  'type',
  'bbox',
  'name',
  'crs',
  'geometryType',
  'displayFieldName',
  'fieldAliases',
  'fields',
  'objectIdFieldName',
  'globalIdFieldName',
  'uniqueIdField',
  'hasZ',
  'hasM',
];

/** What the first record decides. */
interface JsonRows {
  readonly kind: JsonShape['kind'];
  readonly table: TableBuilder;
  readonly records: JsonRecords;
  readonly features: Features | undefined;
}

export interface NdjsonRange {
  readonly format: 'ndjson';
  /** Whole lines, and SPARE_BYTES after them. */
  readonly bytes: Uint8Array;
}

/** True if these bytes, which follow a record, do no more than end its line. */
function endsLine(rest: Buffer): boolean {
  return rest.length < 64 && /^[ \t]*\r?\n$/.test(rest.toString('latin1'));
}

/** Undefined unless the range holds nothing but whole objects. */
export function readNdjsonRange(range: NdjsonRange, context: UploadContext): RangeOutput | undefined {
  const table = new TableBuilder(context, { source: 'json', unit: 'Line' });
  const records = new JsonRecords(context, table);
  const bytes = asBuffer(range.bytes);
  const end = bytes.length - SPARE_BYTES;
  const scanner = new JsonScanner(context, bytes, end, true, 1);
  let [length, done, extent] = [0, 0, 0];
  while (scanner.peek() === OPEN_OBJECT) {
    table.numberRow(length, scanner.line);
    records.readObject(scanner, length++);
    done = scanner.at;
    extent = scanner.line;
  }
  return length > 0 && endsLine(bytes.subarray(done, end)) ? { part: table.part(length), extent } : undefined;
}

export class JsonReader implements TextReader {
  private readonly context: UploadContext;
  private readonly window: ParseBuffer;
  private state: ParserState = 'top';
  private line = 1;
  private length = 0;
  private rows: JsonRows | undefined;
  /** The latest wrapper, and how many of the objects on its path are open. */
  private wrapper: Wrapper | undefined;
  private depth = 0;
  private marks: CollectionMarks = {};
  /** True once a list was met: the top-level values are then not themselves the points. */
  private hasLists = false;

  constructor(context: UploadContext) {
    this.context = context;
    this.window = new ParseBuffer(context, (bytes, end, last) => this.parse(bytes, end, last));
  }

  push(chunk: Uint8Array): void {
    this.window.push(chunk);
  }

  get isSplittable(): boolean {
    return this.rows?.kind === 'point' && !this.hasLists;
  }

  rangeOf(bytes: Uint8Array): NdjsonRange {
    return { format: 'ndjson', bytes };
  }

  /** The line end after the last record stays in the window, where it then stands for that of the range. */
  adopt(output: RangeOutput): boolean {
    if (!endsLine(this.window.flush()) || !this.isSplittable) return false;
    const { part, extent } = output;
    (this.rows as JsonRows).table.append(this.length, part, this.line + 1);
    this.length += part.length;
    this.line += extent;
    return true;
  }

  finish(): Upload {
    this.window.close();
    if (!this.rows && !this.hasLists) throw this.context.empty();
    return (this.rows ?? this.begin('point')).table.finish(this.length);
  }

  private parse(bytes: Buffer, end: number, last: boolean): number {
    const scanner = new JsonScanner(this.context, bytes, end, last, this.line);
    let done = 0;
    try {
      while (this.step(scanner)) {
        done = scanner.at;
        this.line = scanner.line;
      }
    } catch (error) {
      if (error !== INCOMPLETE) throw error;
      this.rows?.table.clearRow(this.length);
    }
    return done;
  }

  /** False at the end of the text. The state changes only once the step's bytes have all been read. */
  private step(scanner: JsonScanner): boolean {
    const { state } = this;
    if (state === 'item') {
      this.readRecord(scanner);
      this.state = 'after-item';
    } else if (state === 'after-item') {
      this.state = scanner.more(CLOSE_ARRAY) ? 'item' : this.afterList();
    } else if (state === 'member') this.state = this.readMember(scanner);
    else if (state === 'after-member') {
      if (scanner.more(CLOSE_OBJECT)) this.state = 'member';
      else if (--this.depth === 0) this.state = 'top';
    } else if (scanner.peek() === 0 && scanner.at >= scanner.end) return false;
    else this.state = this.readTop(scanner);
    return true;
  }

  private readTop(scanner: JsonScanner): ParserState {
    const byte = scanner.peek();
    // Files joined end to end may each begin with a byte-order mark.
    if (
      byte === 0xef &&
      scanner.bytes.toString('utf8', scanner.at, Math.min(scanner.at + 3, scanner.end)) === '\ufeff'
    ) {
      scanner.at += 3;
      return 'top';
    }
    if (byte === OPEN_ARRAY) {
      const first = firstInside(scanner);
      if (first === OPEN_OBJECT || first === OPEN_ARRAY || first === CLOSE_ARRAY) return this.enterList(scanner);
    } else if (byte === OPEN_OBJECT && (!this.rows || this.hasLists) && this.context.options.patches !== 'point') {
      const shape = shapeOfTop(scanner, this.context, this.wrapper);
      if (shape.kind === 'wrapper') return this.enterWrapper(scanner, shape);
      this.rows ??= this.begin(shape.kind);
    }
    this.readRecord(scanner);
    return 'top';
  }

  private enterWrapper(scanner: JsonScanner, wrapper: Wrapper): ParserState {
    this.wrapper = wrapper;
    this.marks = {};
    if (wrapper.path.length === 0) return this.readTable(scanner, wrapper);
    scanner.at++;
    this.depth = 1;
    return 'member';
  }

  /** One step, since the wrapper was told only once all of the table had come. */
  private readTable(scanner: JsonScanner, { form }: Wrapper): ParserState {
    if (this.rows) scanner.fail('a point, not a second table');
    this.hasLists = true;
    this.rows = this.begin('point');
    const { table, records } = this.rows;
    table.numberRow(1, 1);
    if (form === 'labelled') this.length = readLabelled(scanner, table, records, this.context);
    else this.length = readColumns(scanner, form === 'arrays' ? OPEN_ARRAY : OPEN_OBJECT, table, this.context);
    return this.afterList();
  }

  private enterList(scanner: JsonScanner): ParserState {
    const hasItems = scanner.enter(CLOSE_ARRAY);
    this.hasLists = true;
    return hasItems ? 'item' : this.afterList();
  }

  private afterList(): ParserState {
    return this.depth === 0 ? 'top' : 'after-member';
  }

  private readMember(scanner: JsonScanner): ParserState {
    const name = scanner.name();
    const byte = scanner.peek();
    const { wrapper, depth } = this;
    if (!wrapper || name !== wrapper.path[depth - 1]) return this.skipMember(scanner, name);
    const isLast = depth === wrapper.path.length;
    const isList = isLast && wrapper.form === 'list';
    if (byte !== (isList ? OPEN_ARRAY : OPEN_OBJECT)) return this.skipMember(scanner, name);
    if (!isLast) {
      if (!scanner.enter(CLOSE_OBJECT)) return 'after-member';
      this.depth++;
      return 'member';
    }
    const path = wrapper.path.join('.');
    if (path !== 'points' && path !== 'features') {
      this.context.warn(`The points were taken from the ${isList ? 'array' : 'object'} ${quote(path)}.`);
    }
    if (!isList) return this.readTable(scanner, wrapper);
    const state = this.enterList(scanner);
    if (wrapper.names) {
      this.rows ??= this.begin('point');
      this.rows.records.nameColumns(wrapper.names);
    }
    return state;
  }

  private skipMember(scanner: JsonScanner, name: string): ParserState {
    const byte = scanner.peek();
    const start = scanner.at;
    const kept = this.wrapper?.path[this.depth - 1] ?? '';
    if (name === 'spatialReference' && kept === 'features') {
      this.marks.crs = readSpatialReference(scanner);
      return 'after-member';
    }
    scanner.skipValue();
    if (name === ID_IS_COPY) this.marks.idIsCopy = true;
    else if (
      name === 'crs' &&
      byte === OPEN_OBJECT &&
      !/CRS84|4326|4269/.test(scanner.bytes.toString('latin1', start, scanner.at))
    ) {
      this.context.warn(
        'The file names a "crs" other than WGS 84; its coordinates were kept as they are, not converted.',
      );
    } else if (name !== this.wrapper?.namesFrom && (kept !== 'features' || !FORMAL_MEMBERS.includes(name))) {
      this.context.warn(`The member ${quote(name)} beside ${quote(kept)} was skipped.`);
    }
    return 'after-member';
  }

  private readRecord(scanner: JsonScanner): void {
    const byte = scanner.peek();
    if (byte !== OPEN_OBJECT && byte !== OPEN_ARRAY) scanner.fail('a point, such as {"x": 1, "y": 2}');
    this.rows ??= this.begin(byte === OPEN_OBJECT ? shapeOfItem(scanner, this.context).kind : 'point');
    const { kind, table, records, features } = this.rows;
    const row = this.length;
    table.numberRow(row, scanner.line);
    if (byte === OPEN_ARRAY) {
      if (!records.readArray(scanner, row)) return;
    } else if (!features) records.readObject(scanner, row);
    else if (kind === 'geometry') features.readBareGeometry(scanner, row);
    else features.readFeature(scanner, row, this.marks);
    this.length++;
  }

  private begin(shape: JsonShape['kind']): JsonRows {
    const { context } = this;
    const kind = shape === 'point' && context.options.overrides.format === 'geojson' ? 'feature' : shape;
    const unit = !this.hasLists ? 'Line' : kind === 'point' ? 'Point' : 'Feature';
    const table = new TableBuilder(context, { source: 'json', unit });
    const records = new JsonRecords(context, table);
    return {
      kind,
      table,
      records,
      features: kind === 'point' ? undefined : new Features(context, table, records, kind === 'esri-feature'),
    };
  }
}
