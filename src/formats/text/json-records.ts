/** Reads JSON objects and arrays as rows of a table. */
import { listNames } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import type { TableBuilder } from '../table/builder.js';
import type { CellBuffer } from '../table/cells.js';
import { namesDimensions } from '../table/layout.js';
import type { UploadContext } from '../upload-context.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonScanner } from './json-scanner.js';

/** A field, and its name as the file spells it, a character for each byte. */
interface ExpectedMember {
  readonly spelling: string;
  readonly cells: CellBuffer;
}

export class JsonRecords {
  private readonly context: UploadContext;
  private readonly table: TableBuilder;
  /** The member last seen at each position: most records repeat the one before. */
  private readonly expected: ExpectedMember[] = [];
  /** The fields of an array's values. */
  private columns: CellBuffer[] | undefined;

  constructor(context: UploadContext, table: TableBuilder) {
    this.context = context;
    this.table = table;
  }

  readObject(scanner: JsonScanner, row: number): void {
    let position = 0;
    for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      scanner.scanName();
      const cells = this.fieldAt(scanner, position++);
      if (cells.isSet(row))
        this.context.warn(`A point has the field ${quote(cells.name)} twice; the later value was kept.`);
      scanner.readCell(cells, row);
    }
  }

  /** Reads an array as a point. Returns false if it was a header instead: a first array that names the dimensions. */
  readArray(scanner: JsonScanner, row: number): boolean {
    const { dimensions } = this.context.options.target;
    if (!this.columns && this.readHeader(scanner)) return false;
    if (!this.columns && dimensions.length === 0) {
      const advice = 'Name them in order, as in dimensions=x,y; or send objects.';
      throw new Problem(
        'malformed-upload',
        `${this.table.place(row)} is an array, and the dataset has no dimensions yet. ${advice}`,
      );
    }
    this.columns ??= dimensions.map((name) => this.table.field(name));
    let count = 0;
    for (let more = scanner.enter(CLOSE_ARRAY); more; more = scanner.more(CLOSE_ARRAY), count++) {
      if (count < this.columns.length) scanner.readCell(this.columns[count], row);
      else scanner.skipValue();
    }
    if (count === this.columns.length) return true;
    const names = listNames(this.columns.map((cells) => cells.name));
    throw new Problem(
      'malformed-upload',
      `${this.table.place(row)} has ${count} values, but an array must have one for each of ${names}. To give other fields, send objects.`,
    );
  }

  /** Gives the names of the arrays' values from here on. */
  nameColumns(names: readonly string[]): void {
    this.columns = names.map((name) => (this.columns ? this.table.field(name) : this.table.addField(name)));
  }

  private readHeader(scanner: JsonScanner): boolean {
    const { at, line } = scanner;
    const names: (string | undefined)[] = [];
    for (let more = scanner.enter(CLOSE_ARRAY); more; more = scanner.more(CLOSE_ARRAY))
      names.push(scanner.stringValue());
    const cells = names.filter((name) => name !== undefined);
    const { header } = this.context.options.overrides;
    if (cells.length === names.length && (header ?? namesDimensions({ cells, number: line }, this.context))) {
      this.nameColumns(cells);
      return true;
    }
    scanner.at = at;
    scanner.line = line;
    return false;
  }

  private fieldAt(scanner: JsonScanner, position: number): CellBuffer {
    const { bytes, start, stop } = scanner;
    if (position < this.expected.length) {
      const { spelling, cells } = this.expected[position];
      let i = 0;
      while (i < spelling.length && spelling.charCodeAt(i) === bytes[start + i]) i++;
      if (i === spelling.length && start + i === stop) return cells;
    }
    const name = scanner.string();
    const cells = this.table.field(name);
    const spelling = name.length === stop - start ? name : bytes.toString('latin1', start, stop);
    if (position < this.context.options.limits.fields) this.expected[position] = { spelling, cells };
    return cells;
  }
}
