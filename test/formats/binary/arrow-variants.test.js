import { RecordBatchStreamWriter, tableFromArrays, tableToIPC } from 'apache-arrow';
import t from 'tap';
import { upload } from './upload.js';

const table = tableFromArrays({ x: Float64Array.of(1.5, 3), name: ['a', 'b'] });

t.test('a stream from before Arrow 0.15', async (t) => {
  const stream = new RecordBatchStreamWriter({ writeLegacyIpcFormat: true }).writeAll(table).toUint8Array(true);
  t.same((await upload(stream)).columns, { x: [1.5, 3], name: ['a', 'b'] });
});

t.test('a big-endian stream is named', async (t) => {
  // The writer leaves out the schema's first field, the byte order. Aim it at the count of its fields, which is not 0.
  const stream = Buffer.from(tableToIPC(table, 'stream'));
  const follow = (at) => at + stream.readInt32LE(at);
  const slots = (at) => at - stream.readInt32LE(at) + 4;
  const field = (at, slot) => at + stream.readInt16LE(slots(at) + 2 * slot);
  const schema = follow(field(follow(8), 2));
  stream.writeInt16LE(follow(field(schema, 1)) - schema, slots(schema));
  await t.rejects(upload(stream), { status: 415, message: /big-endian Arrow.*pyarrow/ });
});
