/** What the readers of GPX and KML share: the open elements, the text of the last one, and the table they fill. */
import { Problem, quote } from '../../problem.js';
import { degreeNames, GeometryFields } from '../coordinates/geometry-fields.js';
import { TableBuilder } from '../table/builder.js';
import { TEXT } from '../table/cells.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import type { Attributes } from './parse-xml.js';

export abstract class ElementReader {
  protected readonly context: UploadContext;
  protected readonly table: TableBuilder;
  protected readonly geometries: GeometryFields;
  /** The elements around the one in hand, the outermost first. */
  protected readonly path: string[] = [];
  /** The row being filled. */
  protected row = 0;
  /** Undefined once the element in hand has had a child. */
  private content: string | undefined;
  /** How many elements are open inside one that `holdsMarkup`. */
  private markupDepth = 0;

  constructor(context: UploadContext, unit: 'Point' | 'Feature') {
    this.context = context;
    this.table = new TableBuilder(context, { source: 'text', unit });
    // Two rows with one number, so that messages name no line.
    this.table.numberRow(1, 1);
    this.geometries = new GeometryFields(this.table, context, degreeNames(context.options.target.dimensions));
  }

  open(tag: string, attributes: () => Attributes): void {
    if (this.holdsMarkup(this.path.at(-1) ?? '')) {
      this.markupDepth++;
      if (/^(?:br|p|div|li|t[dh])$/i.test(tag)) this.text(' ');
      return;
    }
    this.enter(tag, attributes);
    this.path.push(tag);
    this.content = '';
  }

  text(text: string): void {
    if (this.content === undefined) return;
    this.content += text;
    if (this.markupDepth > 0 && this.content.length > this.context.options.limits.valueBytes) {
      throw this.context.valueTooLarge(this.table.place(this.row));
    }
  }

  close(): void {
    if (this.markupDepth > 0) {
      this.markupDepth--;
      return;
    }
    this.leave(this.path.pop() ?? '', this.content?.trim() ?? '');
    this.content = undefined;
  }

  finish(): Upload {
    return this.table.finish(this.row);
  }

  /** True for an element whose children are only markup, so that their text is part of its own. */
  protected holdsMarkup(_tag: string): boolean {
    return false;
  }

  protected abstract enter(tag: string, attributes: () => Attributes): void;

  /** `text` is empty for an element with children. */
  protected abstract leave(tag: string, text: string): void;

  /** Any text but a string is typed as a table's cell is. */
  protected set(name: string, text: string, isString: boolean): void {
    if (text === '') return;
    const cells = this.table.field(name);
    if (cells.isSet(this.row) && cells.text(this.row) !== text) {
      this.context.warn(`A point has the field ${quote(name)} twice; the later value was kept.`);
    }
    if (isString) cells.setString(this.row, text);
    else cells.setText(this.row, TEXT, text);
  }

  protected coordinate(text: string | undefined): number {
    const value = Number(text?.trim() || Number.NaN);
    if (Number.isFinite(value)) return value;
    const fact = text === undefined ? 'a coordinate is missing' : `the coordinate ${quote(text)} is not a number`;
    throw new Problem('malformed-upload', `${this.table.place(this.row)}: ${fact}. Fix the file there.`);
  }
}
