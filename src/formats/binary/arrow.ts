/** Arrow IPC in: files (Feather) and streams, plain or compressed. */
import {
  type Codec,
  CompressionType,
  type Field,
  setCompressionCodec,
  type Table,
  tableFromIPC,
} from '@uwdata/flechette';
import { findName } from '../../dataset/names.js';
import { FIELD_TYPES } from '../../dataset/table.js';
import { Problem } from '../../problem.js';
import { TableBuilder } from '../table/builder.js';
import type { Upload } from '../types.js';
import { UploadContext } from '../upload-context.js';
import { TYPE_KEY } from '../write/arrow.js';
import { checkFraming } from './arrow-framing.js';
import { readerOf } from './arrow-values.js';
import { lz4Frame, zstd } from './codecs.js';
import { expansionLimit, readOrRefuse } from './faults.js';
import { FieldWriter } from './field-writer.js';
import { bufferOf } from './values.js';

/** The library's objects for one field of one batch. */
const BYTES_PER_FIELD = 512;
/** With these it rounds nothing. */
const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

export function readArrow(bytes: Uint8Array, context: UploadContext): Promise<Upload> {
  return readOrRefuse('Arrow', () => {
    if (bufferOf(bytes).toString('latin1', 0, 4) === 'FEA1') {
      throw new Problem(
        'unsupported-format',
        'This is a Feather file of version 1. Save it as version 2, or as Parquet.',
      );
    }
    const source = decode(bytes, context);
    return fill(source, withMarkedTypes(context, source.schema.fields));
  });
}

/** Uncompressed columns stay where they are in `bytes`. */
function decode(bytes: Uint8Array, context: UploadContext): Table {
  if (!checkFraming(bytes, (count) => context.hold(count * BYTES_PER_FIELD))) {
    context.warn('The Arrow stream has no end marker, so it may have been cut between two batches. Check the count.');
  }
  const expand = expansionLimit(context.options.limits);
  const counted = (decompress: Codec['decode']): Codec => ({
    encode: (plain) => plain,
    decode(input, length) {
      expand(length);
      context.hold(length);
      return decompress(input, length);
    },
  });
  // The registry is global, but decoding is synchronous, so these serve this upload alone.
  setCompressionCodec(CompressionType.LZ4_FRAME, counted(lz4Frame));
  setCompressionCodec(CompressionType.ZSTD, counted(zstd));
  return tableFromIPC(bytes, EXACT);
}

/** An export of ours names its fields' types. They count as declared, unless the dataset has its own. */
function withMarkedTypes(context: UploadContext, fields: readonly Field[]): UploadContext {
  const { target } = context.options;
  const known = target.fields.map(({ name }) => name);
  const typed = [...target.fields];
  for (const { name, metadata } of fields) {
    const type = FIELD_TYPES.find((candidate) => candidate === metadata?.get(TYPE_KEY));
    if (type === undefined) continue;
    const position = findName(known, name);
    if (position < 0) typed.push({ name, type });
    else typed[position] = { name: known[position], type: typed[position].type ?? type };
  }
  let held = 0;
  const marked = new UploadContext({ ...context.options, target: { ...target, fields: typed } }, (total) => {
    context.hold(total - held);
    held = total;
  });
  for (const warning of context.warnings) marked.warn(warning);
  return marked;
}

function fill(source: Table, context: UploadContext): Upload {
  const table = new TableBuilder(context, { source: 'typed', unit: 'Row' });
  source.schema.fields.forEach(({ name, metadata }, position) => {
    const writer = new FieldWriter(table.addField(name ?? ''), context);
    for (const batch of source.getChildAt(position).data) {
      const read = readerOf(batch, metadata, writer);
      for (let i = 0; i < batch.length; i++) writer.add(read(i));
    }
    if (writer.length !== source.numRows) throw new Error('its columns differ in length');
  });
  return table.finish(source.numRows);
}
