/**
 * Checks the run lengths in a Parquet data page. hyparquet expands a run without looking at the page's count of values,
 * so one damaged length would have it fill the heap.
 */

import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import type { PageHeader, SchemaTree } from 'hyparquet/src/types.js';
import { bufferOf } from './values.js';

/** A writer may pad its last run. */
const PADDING = 4096;

/**
 * `stored` is the page as the file has it. `body` is its decompressed part, which in version 1 includes the levels.
 * Returns the part of that which holds the values.
 */
export function checkRuns(header: PageHeader, path: SchemaTree[], stored: Uint8Array, body: Uint8Array): Uint8Array {
  const { data_page_header: first, data_page_header_v2: second } = header;
  const page = header.type === 'DATA_PAGE' ? first : second;
  if (page === undefined) return body;
  const count = page.num_values;
  const widths = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)].map((level) => 32 - Math.clz32(level));
  let values = body;
  if (second && page === second) {
    if (!(second.num_nulls >= 0)) throw new Error('a page has a wrong count of nulls');
    if (widths[0] > 0) walk(stored, widths[0], count);
    if (widths[1] > 0) walk(stored.subarray(second.repetition_levels_byte_length), widths[1], count);
  } else {
    for (const width of widths.filter(Boolean)) {
      walk(values.subarray(4), width, count);
      values = values.subarray(4 + bufferOf(values).readUint32LE(0));
    }
  }
  if (page.encoding === 'RLE') walk(values.subarray(4), 1, count);
  else if (page.encoding.endsWith('_DICTIONARY')) walk(values.subarray(1), values[0], count);
  return values;
}

/** A run's header is its length, doubled; plus one if it is groups of eight packed values, not one repeated value. */
function walk(bytes: Uint8Array, width: number, count: number): void {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  for (let seen = 0; seen < count && reader.offset < bytes.length; ) {
    const header = readVarInt(reader);
    const length = header >>> 1;
    seen += header & 1 ? length * 8 : length;
    reader.offset += header & 1 ? length * width : (width + 7) >> 3;
    if (seen > count + PADDING) throw new Error('a run of values is longer than its page');
  }
}
