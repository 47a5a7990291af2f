/**
 * Reads JSON, NDJSON and GeoJSON, which differ only in what stands around the records. It goes a step at a time,
 * a record or a bracket each; a step that meets the window's end is taken again when more bytes have come.
 */
import { quote } from '../../problem.js';
import type { Intake } from '../intake.js';
import { TableBuilder } from '../table/builder.js';
import type { Upload } from '../types.js';
import { Features } from './geojson.js';
import { JsonRecords } from './json-records.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner.js';
import { firstInArray, type Shape, shapeOf } from './json-shape.js';
import { INCOMPLETE, Window } from './window.js';

/** Where the next step starts: between top-level values, at or after a list's item, at or after a wrapper's member. */
type State = 'top' | 'item' | 'after-item' | 'member' | 'after-member';

/** A wrapper's members that say nothing of the points. */
const FORMAL_MEMBERS = ['type', 'bbox', 'name', 'crs'];

/** What the first record decides. */
interface Rows {
  readonly kind: Shape['kind'];
  readonly table: TableBuilder;
  readonly records: JsonRecords;
  readonly features: Features | undefined;
}

export class JsonReader {
  private readonly intake: Intake;
  private readonly window: Window;
  private state: State = 'top';
  private line = 1;
  private length = 0;
  private rows: Rows | undefined;
  /** The member that holds the points, while inside a wrapper. */
  private list: string | undefined;
  /** True once a list was met: the top-level values are then not themselves the points. */
  private hasLists = false;

  constructor(intake: Intake) {
    this.intake = intake;
    this.window = new Window(intake, (bytes, end, last) => this.parse(bytes, end, last));
  }

  push(chunk: Uint8Array): void {
    this.window.push(chunk);
  }

  finish(): Upload {
    this.window.close();
    if (!this.rows && !this.hasLists) throw this.intake.empty();
    return (this.rows ?? this.begin('point')).table.finish(this.length);
  }

  private parse(bytes: Buffer, end: number, last: boolean): number {
    const scanner = new JsonScanner(this.intake, bytes, end, last, this.line);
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
      this.state = scanner.more(CLOSE_OBJECT) ? 'member' : 'top';
      if (this.state === 'top') this.list = undefined;
    } else if (scanner.peek() === 0 && scanner.at >= scanner.end) return false;
    else this.state = this.readTop(scanner);
    return true;
  }

  private readTop(scanner: JsonScanner): State {
    const byte = scanner.peek();
    if (byte === OPEN_ARRAY) {
      const first = firstInArray(scanner);
      if (first === OPEN_OBJECT || first === OPEN_ARRAY || first === CLOSE_ARRAY) return this.enterList(scanner);
    } else if (byte === OPEN_OBJECT && (!this.rows || this.hasLists)) {
      const shape = shapeOf(scanner, this.intake, true);
      if (shape.kind === 'wrapper') {
        scanner.at++;
        this.list = shape.list;
        return 'member';
      }
      this.rows ??= this.begin(shape.kind);
    }
    this.readRecord(scanner);
    return 'top';
  }

  private enterList(scanner: JsonScanner): State {
    const hasItems = scanner.enter(CLOSE_ARRAY);
    this.hasLists = true;
    return hasItems ? 'item' : this.afterList();
  }

  private afterList(): State {
    return this.list === undefined ? 'top' : 'after-member';
  }

  private readMember(scanner: JsonScanner): State {
    const name = scanner.name();
    const byte = scanner.peek();
    if (name === this.list && byte === OPEN_ARRAY) {
      if (name !== 'points' && name !== 'features')
        this.intake.warn(`The points were taken from the array ${quote(name)}.`);
      return this.enterList(scanner);
    }
    const start = scanner.at;
    scanner.skipValue();
    if (
      name === 'crs' &&
      byte === OPEN_OBJECT &&
      !/CRS84|4326|4269/.test(scanner.bytes.toString('latin1', start, scanner.at))
    ) {
      this.intake.warn(
        'The file names a "crs" other than WGS 84; its coordinates were kept as they are, not converted.',
      );
    } else if (this.list !== 'features' || !FORMAL_MEMBERS.includes(name)) {
      this.intake.warn(`The member ${quote(name)} beside ${quote(this.list ?? '')} was skipped.`);
    }
    return 'after-member';
  }

  private readRecord(scanner: JsonScanner): void {
    const byte = scanner.peek();
    if (byte !== OPEN_OBJECT && byte !== OPEN_ARRAY) scanner.fail('a point, such as {"x": 1, "y": 2}');
    this.rows ??= this.begin(byte === OPEN_OBJECT ? shapeOf(scanner, this.intake, false).kind : 'point');
    const { kind, table, records, features } = this.rows;
    const row = this.length;
    table.numberRow(row, scanner.line);
    if (byte === OPEN_ARRAY) {
      if (!records.readArray(scanner, row)) return;
    } else if (!features) records.readObject(scanner, row);
    else if (kind === 'geometry') features.readBareGeometry(scanner, row);
    else features.readFeature(scanner, row);
    this.length++;
  }

  private begin(shape: Shape['kind']): Rows {
    const { intake } = this;
    const kind = shape === 'point' && intake.options.overrides.format === 'geojson' ? 'feature' : shape;
    const unit = !this.hasLists ? 'Line' : kind === 'point' ? 'Point' : 'Feature';
    const table = new TableBuilder(intake, { source: 'json', unit });
    const records = new JsonRecords(intake, table);
    return { kind, table, records, features: kind === 'point' ? undefined : new Features(intake, table, records) };
  }
}
