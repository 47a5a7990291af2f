/**
 * Assembles a nested Parquet column's values from the levels of its leaves, a row at a time (Dremel's record assembly).
 * hyparquet's assembly fails on required structs, and on repeats that are not marked as lists.
 */
import type { SchemaTree } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decodeVariantColumn } from 'hyparquet/src/variant.js';
import type { Page } from './parquet-pages.js';
import type { ColumnValue } from './values.js';

/** Steps through one leaf's entries: a value, or a null or an empty list at some level above it. */
export class LeafCursor {
  readonly #pages: Iterator<Page>;
  readonly #convert: (physical: unknown) => ColumnValue;
  #page: Page = { count: 0, definitionLevels: new Uint32Array(0), repetitionLevels: new Uint32Array(0), values: [] };
  #entry = 0;
  #value = 0;

  constructor(pages: Iterator<Page>, convert: (physical: unknown) => ColumnValue) {
    this.#pages = pages;
    this.#convert = convert;
  }

  get isDone(): boolean {
    while (this.#entry === this.#page.count) {
      const next = this.#pages.next();
      if (next.done) return true;
      this.#page = next.value;
      this.#entry = 0;
      this.#value = 0;
    }
    return false;
  }

  /** How many of the optional and repeated fields above the next entry are there. */
  get definition(): number {
    if (this.isDone) throw new Error('a column lacks some of its values');
    const levels = this.#page.definitionLevels;
    return levels.length ? levels[this.#entry] : Number.POSITIVE_INFINITY;
  }

  /** Which of the repeated fields above it the next entry goes on with; 0 if it begins a row. */
  get repetition(): number {
    return this.isDone ? 0 : (this.#page.repetitionLevels[this.#entry] ?? 0);
  }

  /** Takes an entry that must have a value, as it has at this definition level. */
  take(level: number): ColumnValue {
    if (this.definition < level) throw new Error('the parts of a nested column disagree');
    this.#entry++;
    const { values, codes } = this.#page;
    const at = this.#value++;
    return this.#convert(values[codes ? codes[at] : at]);
  }

  /** Passes an entry that must lack the field at this definition level. */
  skip(level: number): void {
    if (this.definition >= level) throw new Error('the parts of a nested column disagree');
    this.#entry++;
  }
}

type ReadValue = () => ColumnValue;

interface FieldLevels {
  readonly definition: number;
  readonly repetition: number;
}

/** `cursors` has each leaf's. `grow` is told of each item of a list, so that a huge one can be refused. */
export function recordReader(
  column: SchemaTree,
  cursors: ReadonlyMap<SchemaTree, LeafCursor>,
  grow: (count: number) => void,
): ReadValue {
  const leavesOf = (node: SchemaTree): LeafCursor[] => {
    const cursor = cursors.get(node);
    return cursor ? [cursor] : node.children.flatMap(leavesOf);
  };

  /** A field as often as it is there: null or one value, or a list. `contentOf` reads one that is. */
  function field(node: SchemaTree, above: FieldLevels, contentOf = content): ReadValue {
    const { repetition_type: type = 'REQUIRED' } = node.element;
    if (type === 'REQUIRED') return contentOf(node, above);
    const levels = { definition: above.definition + 1, repetition: above.repetition + Number(type === 'REPEATED') };
    const read = contentOf(node, levels);
    const leaves = leavesOf(node);
    return () => {
      if (leaves[0].definition < levels.definition) {
        for (const leaf of leaves) leaf.skip(levels.definition);
        return type === 'REPEATED' ? [] : null;
      }
      if (type !== 'REPEATED') return read();
      const items: ColumnValue[] = [];
      do {
        grow(1);
        items.push(read());
      } while (leaves[0].repetition >= levels.repetition);
      return items;
    };
  }

  function content(node: SchemaTree, levels: FieldLevels): ReadValue {
    const cursor = cursors.get(node);
    if (cursor) return () => cursor.take(levels.definition);
    const { logical_type: logical, converted_type: converted } = node.element;
    const kind = logical?.type ?? converted;
    const [inner] = node.children;
    const wrapsRepeat = node.children.length === 1 && inner.element.repetition_type === 'REPEATED';
    const isMap = wrapsRepeat && (kind === 'MAP' || kind === 'MAP_KEY_VALUE');
    if (isMap && inner.children.length === 2) {
      const entries = field(inner, levels, tuple);
      return () => new Map(entries() as [ColumnValue, ColumnValue][]);
    }
    if (isMap || (wrapsRepeat && kind === 'LIST')) {
      return field(inner, levels, isWrapper(inner, node) ? (_, within) => field(inner.children[0], within) : content);
    }
    const values = tuple(node, levels);
    const names = node.children.map(({ element }) => element.name);
    const record: ReadValue = () => Object.fromEntries(values().map((value, i) => [names[i], value]));
    return kind === 'VARIANT' ? () => decodeVariantColumn(record(), DEFAULT_PARSERS) ?? null : record;
  }

  function tuple(node: SchemaTree, levels: FieldLevels): () => ColumnValue[] {
    const readers = node.children.map((child) => field(child, levels));
    return () => readers.map((read) => read());
  }

  return field(column, { definition: 0, repetition: 0 });
}

/** False if a list's repeated group is itself the item, as the format's rules for older writers have it. */
function isWrapper({ element, children }: SchemaTree, list: SchemaTree): boolean {
  const isItem = element.name === 'array' || element.name === `${list.element.name}_tuple`;
  return children.length === 1 && children[0].element.repetition_type !== 'REPEATED' && !isItem;
}
