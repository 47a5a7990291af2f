// A Parquet file's dictionaries reach the build as codes, and the dataset is the one that the same texts give.
import assert from 'node:assert/strict';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { tableBytes } from '../../dist/dataset/table.js';
import { readUpload } from '../../dist/formats/read.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { chunksOf } from '../formats/upload.js';
import { seeded } from '../index/seeded.js';
import { openApi } from './api.js';

const random = seeded(1);
const rows = Array.from({ length: 50_000 }, (_, i) => ({
  id: i % 49_990,
  x: random.int(100),
  // A few are decomposed.
  kind: random.pick([i % 999 ? 'é' : 'e\u0301', 'oak', '', null, `tree ${random.int(20) + (i >> 13)}`]),
  note: `note ${i}`,
  typed: random.pick(['é', 'oak', '', null, `tree ${random.int(20) + (i >> 13)}`]),
}));
const columnData = Object.keys(rows[0]).map((name) => ({ name, data: rows.map((row) => row[name]) }));
const file = Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 20_000 }));

t.test('only a column that repeats has codes', async (t) => {
  const options = { overrides: {}, target: { fields: [], key: '_id', dimensions: [] }, limits: DEFAULT_LIMITS };
  const { table } = await readUpload(chunksOf(file), options, () => {});
  const [, , kind, note, typed] = table.columns;
  t.ok(tableBytes({ columns: [kind] }) > 8 * rows.length + kind.bytes.length, 'they are counted');
  t.ok(kind.codes.firsts.length < 200 && typed.codes.firsts.length < 200);
  t.equal(note.codes, undefined);
});

t.test('the points are those of the same rows as JSON', async (t) => {
  const { ok, send, catalog } = await openApi(t);
  const { builders } = catalog.context;
  const { run } = builders;
  let coded = 0;
  builders.run = (job, input, options) => {
    coded += Number(input?.picks !== undefined);
    return run.call(builders, job, input, options);
  };
  for (const settings of ['dimensions=x', 'dimensions=kind,typed', 'dimensions=x&key=id', 'dimensions=x&key=note']) {
    const given = [];
    for (const body of [file, JSON.stringify(rows)]) {
      await ok('PUT', `trees/points?${settings}`, body);
      const { groups } = await ok('POST', 'trees/group', { by: ['kind'], box: { kind: { ne: 'oak' } } });
      given.push([groups, (await send('GET', 'trees/report?format=csv')).text]);
      await ok('DELETE', 'trees');
    }
    t.equal(given[0][0].filter(({ key }) => key.kind === 'é').length, 1);
    assert.deepEqual(given[0], given[1], settings);
  }
  t.ok(coded >= 3);
});
