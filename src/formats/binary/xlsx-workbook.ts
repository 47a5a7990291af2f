/** What all sheets of a workbook share: their names, the table of strings, and the number formats. */

import { posix } from 'node:path';
import type { UploadContext } from '../upload-context.js';
import { type Attributes, unescapeXml } from '../xml/parse-xml.js';
import type { ZipArchive } from '../zip/archive.js';
import { builtInCode, type NumberReader, numberReader } from './xlsx-formats.js';

export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  /** Undefined for a chart or anything else that has no cells. */
  readonly path: string | undefined;
}

export interface Workbook {
  readonly sheets: readonly Sheet[];
  readonly strings: readonly string[];
  /** By a cell's style number. */
  readonly formats: readonly NumberReader[];
  /** Its writer asks for formulas to be worked out on opening, so their saved values may be placeholders. */
  readonly uncalculated: boolean;
}

export interface Relationship {
  /** The last word of its type, such as "worksheet". */
  readonly type: string;
  readonly path: string;
}

const BYTES_PER_ITEM = 256;
const BYTES_PER_STRING = 64;

/** Gathers the text of a string item: its runs, without the phonetic guides of Japanese. */
export class RichText {
  #text = '';
  #inText = false;
  #inGuide = false;

  get length(): number {
    return this.#text.length;
  }

  open(tag: string): void {
    if (tag === 't') this.#inText = !this.#inGuide;
    else if (tag === 'rPh') this.#inGuide = true;
  }

  close(tag: string): void {
    if (tag === 't') this.#inText = false;
    else if (tag === 'rPh') this.#inGuide = false;
  }

  add(text: string): void {
    if (this.#inText) this.#text += text;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return unescapeControls(text);
  }
}

/** What XML cannot hold is written as _x000D_. */
export function unescapeControls(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true';

export async function readWorkbook(zip: ZipArchive, path: string, context: UploadContext): Promise<Workbook> {
  const parts = await relationships(zip, path, context);
  const sheets: Sheet[] = [];
  let date1904 = false;
  let uncalculated = false;
  await zip.parse(path, {
    open(tag, attributes) {
      if (tag === 'workbookPr') date1904 ||= isTrue(attributes().date1904);
      if (tag === 'calcPr') uncalculated = isTrue(attributes().fullCalcOnLoad);
      if (tag !== 'sheet') return;
      context.hold(BYTES_PER_ITEM);
      sheets.push(sheetOf(attributes(), parts));
    },
  });
  const [strings, styles] = ['sharedStrings', 'styles'].map((type) => pathOf(parts, type));
  return {
    sheets,
    strings: strings && zip.has(strings) ? await readStrings(zip, strings, context) : [],
    formats: styles ? await readFormats(zip, styles, date1904, context) : [],
    uncalculated,
  };
}

/** The parts that a part refers to, by id. The package's own are those of ''. */
export async function relationships(
  zip: ZipArchive,
  part: string,
  context: UploadContext,
): Promise<Map<string, Relationship>> {
  const folder = posix.dirname(`/${part}`);
  const found = new Map<string, Relationship>();
  await zip.parse(posix.join(folder, '_rels', `${posix.basename(part)}.rels`).slice(1), {
    open(tag, attributes) {
      if (tag !== 'Relationship') return;
      const { Id = '', Type = '', Target = '' } = attributes();
      context.hold(4 * BYTES_PER_ITEM);
      found.set(Id, { type: posix.basename(Type), path: posix.resolve(folder, unescapeXml(Target)).slice(1) });
    },
  });
  return found;
}

export function pathOf(parts: ReadonlyMap<string, Relationship>, type: string): string | undefined {
  return [...parts.values()].find((part) => part.type === type)?.path;
}

function sheetOf(attributes: Attributes, parts: ReadonlyMap<string, Relationship>): Sheet {
  const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
  const part = parts.get(id ?? '');
  if (!part) throw new Error('a sheet has no part');
  return {
    name: unescapeControls(unescapeXml(attributes.name ?? '')),
    hidden: (attributes.state ?? 'visible') !== 'visible',
    path: part.type === 'worksheet' ? part.path : undefined,
  };
}

async function readStrings(zip: ZipArchive, path: string, context: UploadContext): Promise<string[]> {
  const strings: string[] = [];
  const item = new RichText();
  await zip.parse(path, {
    open: (tag) => item.open(tag),
    text(text) {
      context.hold(2 * text.length);
      item.add(text);
    },
    close(tag) {
      item.close(tag);
      if (tag !== 'si') return;
      context.hold(BYTES_PER_STRING);
      strings.push(item.take());
    },
  });
  return strings;
}

async function readFormats(
  zip: ZipArchive,
  path: string,
  date1904: boolean,
  context: UploadContext,
): Promise<NumberReader[]> {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  // Conditional formats and named styles use the same tags, in sections of their own.
  let section = '';
  await zip.parse(path, {
    open(tag, attributes) {
      if (tag === 'numFmts' || tag === 'cellXfs') section = tag;
      if (section === '') return;
      context.hold(BYTES_PER_ITEM);
      const { numFmtId = '0', formatCode = '' } = attributes();
      if (tag === 'numFmt') codes.set(Number(numFmtId), unescapeXml(formatCode));
      if (tag === 'xf') ids.push(Number(numFmtId));
    },
    close(tag) {
      if (tag === section) section = '';
    },
  });
  return ids.map((id) => numberReader(codes.get(id) ?? builtInCode(id), date1904));
}
