/** Gathers an upload's cells, whatever its format, and turns them into a table that fits the target dataset. */

import { DEFAULT_KEY, defaultDimensions, findName, type GeoFields, geoFields, looseName } from '../../dataset/names.js';
import type { Table } from '../../dataset/table.js';
import { firstWhere } from '../../index/arrays.js';
import { Problem, quote } from '../../problem.js';
import { findCoordinates } from '../coordinates/find.js';
import { checkGlobe } from '../coordinates/globe.js';
import type { TablePart } from '../range-contract.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import { readAngles } from './angles.js';
import { CellBuffer, MISSING } from './cells.js';
import { keepCodes } from './codes.js';
import { typeColumns } from './columns.js';
import type { ColumnDraft, DraftTable, SourceTyping } from './draft.js';
import { describeAbsent, missingKey } from './early-refusal.js';
import { liftPaths, unwrapMongo } from './nested.js';

export interface TableOptions {
  readonly source: SourceTyping;
  /** What messages call a row. Points and features are counted, and the number given for one is its line. */
  readonly unit: 'Line' | 'Row' | 'Point' | 'Feature';
  readonly delimiter?: string;
}

export class TableBuilder implements DraftTable {
  readonly fields: CellBuffer[] = [];
  private readonly context: UploadContext;
  private readonly options: TableOptions;
  private readonly byName = new Map<string, CellBuffer>();
  /** Columns that the file gave no name; they are dropped if they stay empty. */
  private readonly unnamed: CellBuffer[] = [];
  /** Rows' numbers in the file, as runs of (first row, its number, the step from one to the next). */
  private readonly runs: number[] = [0, 1, 1];

  constructor(context: UploadContext, options: TableOptions) {
    this.context = context;
    this.options = options;
  }

  /** Adds a column. One with no name is called after its position, and a repeated name gets a suffix. */
  addField(given: string): CellBuffer {
    if (this.fields.length >= this.context.options.limits.fields) throw this.context.tooManyFields();
    if (given.length > this.context.options.limits.valueBytes) throw this.context.valueTooLarge("A field's name");
    const wanted = given.trim() === '' ? `column${this.fields.length + 1}` : composed(given);
    let name = wanted;
    for (let copy = 2; this.byName.has(name); copy++) name = `${wanted}_${copy}`;
    if (name !== wanted)
      this.context.warn(`The name ${quote(wanted)} is repeated; a later column is called ${quote(name)}.`);
    const cells = new CellBuffer(name, this.context, (row) => this.place(row));
    this.fields.push(cells);
    this.byName.set(name, cells);
    if (given.trim() === '') this.unnamed.push(cells);
    return cells;
  }

  /** The field that records call by this name, added if it is new. */
  field(name: string): CellBuffer {
    let cells = this.byName.get(name);
    if (!cells) {
      cells = this.byName.get(composed(name)) ?? this.addField(name);
      this.byName.set(name, cells);
    }
    return cells;
  }

  /** Says which line or row of the file a row came from, where that is not its position. Rows must not go back. */
  numberRow(row: number, number: number): void {
    const { runs } = this;
    const last = runs.length - 3;
    if (runs[last + 1] + (row - runs[last]) * runs[last + 2] === number) return;
    if (row === runs[last]) runs[last + 1] = number;
    else if (row === runs[last] + 1) runs[last + 2] = number - runs[last + 1];
    else {
      this.context.hold(24);
      runs.push(row, number, 1);
    }
  }

  numberOf(row: number): number {
    const { runs } = this;
    const run = 3 * (firstWhere(runs.length / 3, (i) => runs[3 * i] > row) - 1);
    return runs[run + 1] + (row - runs[run]) * runs[run + 2];
  }

  /** How a message about a row begins: "Line 3". */
  place(row: number): string {
    const { unit } = this.options;
    const number = this.numberOf(row);
    if (unit === 'Line' || unit === 'Row') return `${unit} ${number}`;
    return `${unit} ${row + 1}${number > 1 ? ` (line ${number})` : ''}`;
  }

  clearRow(row: number): void {
    for (const cells of this.fields) cells.clear(row);
  }

  /** The first `length` rows, for another table's `append`. */
  part(length: number): TablePart {
    if (this.unnamed.length > 0) throw new Error('A field without a name is called after its place in the whole table');
    const fields = this.fields.map(({ name, declaredType, contents }) => ({ name, declaredType, ...contents }));
    return { length, fields, runs: this.runs };
  }

  /** Sets the rows from `row` on. `firstNumber` is the line or row of the file at which the part begins. */
  append(row: number, { length, fields, runs }: TablePart, firstNumber = row + 1): void {
    for (const { name, declaredType, blocks, pages } of fields) {
      const cells = this.field(name);
      cells.declaredType ??= declaredType;
      cells.setBlocks(row, blocks, length);
      let first = row;
      for (const page of pages) {
        cells.setPage(first, page);
        first += page.length;
      }
    }
    this.context.hold(8 * runs.length);
    for (let i = 0; i < runs.length; i += 3) this.runs.push(row + runs[i], firstNumber - 1 + runs[i + 1], runs[i + 2]);
  }

  /** Makes the table of the first `length` rows. */
  finish(length: number): Upload {
    const { context } = this;
    const { target, patches } = context.options;
    const known = target.fields.map((field) => field.name);
    liftPaths(this, length, context);
    findCoordinates(this, length, context);
    const fields = this.mergeSpellings(this.dropUnnamed(length), known, length);
    takeKnownNames(fields, known);
    const names = fields.map((cells) => cells.name);
    const dimensions = target.dimensions.length > 0 ? target.dimensions : (defaultDimensions(names) ?? []);
    const dimensionsAt = dimensions.map((name) => positionOf(name, names, known));
    const keyAt = positionOf(target.key, names, known);
    const hasKey = keyAt >= 0 && dimensions.length > 0;
    context.hasFittingTable = length > 0 && (hasKey || dimensionsAt.some((at) => at >= 0));
    if (target.key !== DEFAULT_KEY && patches !== 'point') this.checkKey(fields[keyAt], names, length);
    const absent = dimensions.filter((_, i) => dimensionsAt[i] < 0);
    const isForeign = keyAt < 0 && absent.length > 0 && absent.length === dimensions.length;
    const mayBePartial = patches === 'point' || (patches && keyAt >= 0);
    if (absent.length > 0 && !mayBePartial) this.checkAbsent(absent, isForeign, names, length);
    const omitted = patches && this.omissions(fields, length);

    const geo = (): GeoFields | undefined => geoFields(dimensions) ?? geoFields(names);
    const drafts = fields.map((cells, i) => {
      const draft: ColumnDraft = {
        cells,
        length,
        kinds: cells.kinds(length),
        type: target.fields[known.indexOf(cells.name)]?.type ?? cells.declaredType,
        isKey: i === keyAt,
        isDimension: dimensionsAt.includes(i),
        source: this.options.source,
        context,
      };
      if (keepCodes(draft, this.options.unit === 'Row')) return { ...draft, type: 'string' as const };
      return unwrapMongo(draft) || readAngles(draft, geo) ? { ...draft, kinds: cells.kinds(length) } : draft;
    });
    const columns = typeColumns(
      drafts,
      dimensionsAt.map((at) => drafts[at]),
      this.options.delimiter,
      geo,
    );
    checkGlobe(
      columns,
      dimensionsAt.flatMap((at) => names[at] ?? []),
      this,
      context,
    );
    return { table: omitted ? { length, columns, omitted } : { length, columns }, warnings: context.warnings };
  }

  /** Records may each leave fields out. A row of a table gives every column, and an empty cell is a null. */
  private omissions(fields: readonly CellBuffer[], length: number): Table['omitted'] {
    const { source, unit } = this.options;
    if (source !== 'json' && (unit === 'Line' || unit === 'Row')) return undefined;
    const masks = fields.map((cells) => {
      let mask: Uint8Array | undefined;
      for (let row = 0; row < length; row++) {
        if (cells.isSet(row)) continue;
        if (!mask) this.context.hold(length);
        mask ??= new Uint8Array(length);
        mask[row] = 1;
      }
      return mask;
    });
    return masks.some(Boolean) ? masks : undefined;
  }

  private dropUnnamed(length: number): CellBuffer[] {
    if (this.unnamed.length === 0) return this.fields;
    const empty = this.unnamed.filter((cells) => cells.kinds(length) === 0);
    for (const cells of this.unnamed) {
      if (!empty.includes(cells))
        this.context.warn(`A column has values but no name; it is called ${quote(cells.name)}.`);
    }
    return this.fields.filter((cells) => !empty.includes(cells));
  }

  /** Records that spell a name in different cases mean one field, unless one of them has both spellings. */
  private mergeSpellings(fields: CellBuffer[], known: readonly string[], length: number): CellBuffer[] {
    if (this.options.source !== 'json' || length < 2) return fields;
    const firsts = new Map<string, CellBuffer>();
    return fields.filter((cells) => {
      const first = firsts.get(looseName(cells.name));
      if (!first) firsts.set(looseName(cells.name), cells);
      if (!first || (known.includes(first.name) && known.includes(cells.name))) return true;
      for (let row = 0; row < length; row++) if (first.isSet(row) && cells.isSet(row)) return true;
      for (let row = 0; row < length; row++) if (cells.isSet(row)) first.copy(row, cells);
      this.context.warn(`${quote(first.name)} and ${quote(cells.name)} were read as one field.`);
      if (known.includes(cells.name)) first.name = cells.name;
      cells.discard();
      return false;
    });
  }

  /** A point may lack a dimension, but a table with neither them nor the key is the wrong file, or was read wrong. */
  private checkAbsent(absent: readonly string[], isForeign: boolean, names: readonly string[], length: number): void {
    const isTable = this.options.source !== 'json';
    if (!isTable && (length === 0 || !isForeign)) return;
    if (isForeign && (names.length === 0 ? length > 0 : isTable))
      throw new Problem('unknown-field', describeAbsent(absent, names, ''));
    this.context.warn(describeAbsent(absent, names, ', so its points have no value there'));
  }

  private checkKey(cells: CellBuffer | undefined, names: readonly string[], length: number): void {
    const { key } = this.context.options.target;
    for (let row = 0; row < length; row++) {
      if (!cells || cells.kind(row) === MISSING) throw missingKey(this.place(row), key, cells ? undefined : names);
    }
  }
}

function composed(name: string): string {
  return /^[ -~]*$/.test(name) ? name : name.toWellFormed().normalize('NFC');
}

/** A column that matches a known field loosely takes its name, unless another column has it already. */
function takeKnownNames(fields: readonly CellBuffer[], known: readonly string[]): void {
  const unmatched = fields.filter((cells) => !known.includes(cells.name));
  if (unmatched.length === 0) return;
  const free = known.filter((name) => !fields.some((cells) => cells.name === name));
  const loose = free.map(looseName);
  for (const cells of unmatched) {
    const match = loose.indexOf(looseName(cells.name));
    if (match < 0) continue;
    loose.splice(match, 1);
    [cells.name] = free.splice(match, 1);
  }
}

/** Columns have taken the known names by now, so one of those matches exactly or not at all. */
function positionOf(name: string, names: readonly string[], known: readonly string[]): number {
  return known.includes(name) ? names.indexOf(name) : findName(names, name);
}
