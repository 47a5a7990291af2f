/** Arrow IPC in: files (Feather) and streams, plain or compressed. */

import { type Codec, CompressionType, setCompressionCodec, type Table, tableFromIPC } from '@uwdata/flechette';
import { FIELD_TYPES } from '../../dataset/table.js';
import { missingCoordinates } from '../coordinates/find.js';
import type { TableBuilder } from '../table/builder.js';
import type { Upload } from '../types.js';
import { unsupportedFormat } from '../unsupported.js';
import type { UploadContext } from '../upload-context.js';
import { EXTENSION_KEY, EXTENSION_METADATA_KEY, TYPE_KEY } from '../write/arrow.js';
import { checkFraming } from './arrow-framing.js';
import { readerOf, WKB_AS_GEOJSON } from './arrow-values.js';
import { lz4Frame, zstd } from './codecs.js';
import { expansionLimit, readOrRefuse } from './faults.js';
import { FieldWriter } from './field-writer.js';
import { crsName, type GeoMetadata, parseGeoMetadata, parseObject } from './geo-metadata.js';
import { readColumnar } from './read-columns.js';
import { bufferOf } from './values.js';

/** The library's objects for one field of one batch. */
const BYTES_PER_FIELD = 512;
/** With these it rounds nothing. */
const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

export function readArrow(bytes: Uint8Array, context: UploadContext): Promise<Upload> {
  return readOrRefuse('Arrow', () => {
    if (bufferOf(bytes).toString('latin1', 0, 4) === 'FEA1') throw unsupportedFormat('feather1');
    const source = decode(bytes, context);
    const names = source.schema.fields.map(({ name }) => name ?? '');
    const geometry = geometryOf(source, names, context);
    return readColumnar(
      names,
      source.numRows,
      (table, rows, into) => fill(source, geometry, table, rows, into),
      context,
    );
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

/** The column that GeoPandas or GeoArrow marks as the geometry, if the table needs it for its coordinates. */
function geometryOf({ schema }: Table, names: readonly string[], { options }: UploadContext): GeoMetadata | undefined {
  if (!missingCoordinates(names, options.target)) return undefined;
  const marked = schema.fields.flatMap(({ name, metadata }) => {
    const encoding = /^(?:geoarrow|ogc)\.(?!box)(\w+)$/.exec(metadata?.get(EXTENSION_KEY) ?? '')?.[1];
    return encoding ? { name, encoding, crs: crsName(parseObject(metadata?.get(EXTENSION_METADATA_KEY)).crs) } : [];
  });
  return [...parseGeoMetadata(schema.metadata?.get('geo')), ...marked].find(({ name }) => names.includes(name));
}

function fill(
  source: Table,
  geometry: GeoMetadata | undefined,
  table: TableBuilder,
  rows: number,
  context: UploadContext,
): void {
  source.schema.fields.forEach(({ name, metadata }, position) => {
    const cells = table.addField(name ?? '');
    // An export of ours names its fields' types.
    cells.declaredType = FIELD_TYPES.find((type) => type === metadata?.get(TYPE_KEY)) ?? null;
    if (name === geometry?.name) cells.geometry = { crs: geometry.crs };
    // A dataset that has the field as base64 text goes on getting that.
    const isText = context.options.target.fields.some((field) => field.name === name && field.type === 'string');
    const isWkb = name === geometry?.name && geometry.encoding.toUpperCase() === 'WKB' && !isText;
    const writer = new FieldWriter(cells, context);
    const column = source.getChildAt(position);
    if (column.length !== source.numRows) throw new Error('its columns differ in length');
    for (const batch of column.data) {
      const read = readerOf(batch, isWkb ? WKB_AS_GEOJSON : metadata, writer);
      for (let i = 0; i < batch.length && writer.length < rows; i++) writer.add(read(i));
    }
  });
}
