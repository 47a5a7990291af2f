/**
 * Writes and snapshots as the JSON and blobs of a record (record.ts). This is part of the stored format.
 *
 * An entry's JSON is {"writes": [...]}, and each write raises the version by one. A write is stored as
 * dataset/write.ts declares it, so its members may not change. `If-Match` is checked before, and leaves no trace.
 *
 * An entry that a share wrote may also have "inserts": in base64, a bit for each row of its tables, the lowest first, set
 * if the row adds a point. A share cannot tell that of the others' keys; a process that holds every key passes it over.
 *
 * A table is {"length": 2, "columns": [["x", "number"], ["name", "string"]]}. Its columns take the blobs in order:
 *
 *   number, date (UTC milliseconds), boolean (0 or 1)   a float64 a point; NaN is missing
 *   string, json                                        length + 1 uint32 offsets, then the UTF-8; empty is missing
 *   null, for a field with no value yet                 none
 *
 * In a patch, a missing value clears the stored one. `omitted` lists the positions of the columns that some points do
 * not give. Each has one more blob, after all the columns': a byte a point, 1 if it keeps the stored value.
 *
 * A snapshot's part 0 has no blobs, and its JSON is {schema, count, nextSequence, nextKey}. Each later part is a table
 * of live points in upload order, with one more blob: a float64 sequence number a point, which cursors refer to.
 */
import type { SnapshotHead, SnapshotPart } from '../dataset/contract.js';
import type { Column, FieldType, Table } from '../dataset/table.js';
import type { Write } from '../dataset/write.js';
import { FIRST_FORMAT } from './record.js';
import type { Payload } from './store.js';

interface TableHead {
  readonly length: number;
  readonly columns: readonly (readonly [name: string, type: FieldType | null])[];
  /** The positions of the columns that some points omit. */
  readonly omitted?: readonly number[];
}

type WithTableHead<W> = W extends { table: Table } ? Omit<W, 'table'> & { readonly table: TableHead } : W;
type WriteHead = WithTableHead<Write>;

const FORMAT_OF_KIND: Record<Write['kind'], number> = {
  create: 1,
  upsert: 1,
  replace: 1,
  rebuild: 1,
  'delete-keys': 1,
  'delete-matches': 1,
  'delete-where': 2,
  patch: 2,
  'upsert-if-newer': 2,
  expire: 2,
};

/** The lowest format whose readers apply the write as this release does. */
function formatOf(write: Write): number {
  return 'settings' in write && write.settings.expiry !== undefined ? 2 : FORMAT_OF_KIND[write.kind];
}

function bytesOf(array: Float64Array | Uint32Array): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

function encodeTable(table: Table, blobs: Uint8Array[]): TableHead {
  for (const column of table.columns) {
    if ('values' in column) blobs.push(bytesOf(column.values));
    else if ('bytes' in column) {
      blobs.push(bytesOf(column.offsets), column.bytes.subarray(0, column.offsets[table.length]));
    }
  }
  for (const mask of table.omitted ?? []) if (mask) blobs.push(mask);
  return {
    length: table.length,
    columns: table.columns.map(({ name, type }) => [name, type]),
    omitted: table.omitted?.flatMap((mask, column) => (mask ? column : [])),
  };
}

/** Hands out a payload's blobs in turn, each as a buffer of its own, since a dataset may keep or transfer it. */
function blobReader(payload: Payload): (byteLength: number) => ArrayBufferLike {
  let next = 0;
  return (byteLength) => {
    const blob = payload.blobs[next++];
    if (blob?.byteLength !== byteLength) throw new Error(`Stored array ${next} does not have ${byteLength} bytes`);
    return byteLength === blob.buffer.byteLength ? blob.buffer : new Uint8Array(blob).buffer;
  };
}

function decodeTable({ length, columns, omitted }: TableHead, take: (byteLength: number) => ArrayBufferLike): Table {
  const decodeColumn = ([name, type]: TableHead['columns'][number]): Column => {
    if (type === null) return { name, type };
    if (type !== 'string' && type !== 'json') return { name, type, values: new Float64Array(take(8 * length)) };
    const offsets = new Uint32Array(take(4 * (length + 1)));
    return { name, type, offsets, bytes: new Uint8Array(take(offsets[length])) };
  };
  const table = { length, columns: columns.map(decodeColumn) };
  if (!omitted) return table;
  return { ...table, omitted: columns.map((_, i) => (omitted.includes(i) ? new Uint8Array(take(length)) : undefined)) };
}

export function encodeWrites(writes: readonly Write[], inserts?: Uint8Array): Payload {
  const blobs: Uint8Array[] = [];
  const heads = writes.map(
    (write): WriteHead => ('table' in write ? { ...write, table: encodeTable(write.table, blobs) } : write),
  );
  const head = inserts ? { writes: heads, inserts: Buffer.from(inserts).toString('base64') } : { writes: heads };
  return { head, blobs, format: Math.max(FIRST_FORMAT, ...writes.map(formatOf)) };
}

export function decodeWrites(payload: Payload): Write[] {
  const take = blobReader(payload);
  const { writes } = payload.head as { writes: WriteHead[] };
  return writes.map((write) => ('table' in write ? { ...write, table: decodeTable(write.table, take) } : write));
}

export function decodeInserts(payload: Payload): Uint8Array | undefined {
  const { inserts } = payload.head as { inserts?: string };
  return inserts === undefined ? undefined : Buffer.from(inserts, 'base64');
}

/** One payload for the head, then one a part: its table's blobs, and last its sequence numbers. */
export async function* encodeSnapshotParts(
  head: SnapshotHead,
  parts: AsyncIterable<SnapshotPart>,
): AsyncGenerator<Payload> {
  yield { head, blobs: [], format: head.schema.expiry ? 2 : FIRST_FORMAT };
  for await (const { table, sequence } of parts) {
    const blobs: Uint8Array[] = [];
    const tableHead = encodeTable(table, blobs);
    yield { head: tableHead, blobs: [...blobs, bytesOf(sequence)] };
  }
}

export async function decodeSnapshotParts(
  payloads: AsyncIterable<Payload>,
): Promise<{ head: SnapshotHead; parts: AsyncIterable<SnapshotPart>; close(): Promise<unknown> }> {
  const iterator = payloads[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done) throw new Error('The snapshot is empty');

  async function* parts(): AsyncGenerator<SnapshotPart> {
    for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
      const take = blobReader(next.value);
      const table = decodeTable(next.value.head as TableHead, take);
      yield { table, sequence: new Float64Array(take(8 * table.length)) };
    }
  }
  return { head: first.value.head as SnapshotHead, parts: parts(), close: async () => iterator.return?.() };
}
