// A Parquet column gives the same whether its pages stay typed or are read as cells.
import assert from 'node:assert/strict';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { PageTyper } from '../../../dist/formats/binary/parquet-typed.js';
import { seeded } from '../../index/seeded.js';
import { upload } from '../upload.js';

const random = seeded(Number(process.env.SEED ?? 1));
/** Each type's ordinary values, and those that keep a page from being typed or a field from being taken as it is. */
const KINDS = [
  ['DOUBLE', () => random.pick([random(), -0, Number.NaN]), [Infinity]],
  ['INT64', () => BigInt(random.int(9)), [2n ** 60n + 1n, 2n ** 60n]],
  ['FLOAT', () => random.int(99) / 10, [-Infinity]],
  ['BOOLEAN', () => random() < 0.5, []],
  ['TIMESTAMP', () => new Date(random.int(9) * 1e11), [new Date(4e14)]],
  ['STRING', () => random.pick(['', 'oak', 'é', 'e\u0301']), ['x'.repeat(300)]],
  ['STRING', () => `note ${random()}`, ['NA']],
  ['STRING', () => `${random.int(90)}°N`, ['']],
  ['STRING', () => `POINT(${random.int(9)} 2)`, []],
  ['STRING', () => `${random.int(99)}`, ['n/a']],
];

t.test('in types, values, warnings and errors', async (t) => {
  const { type } = PageTyper.prototype;
  t.teardown(() => Object.assign(PageTyper.prototype, { type }));
  let [typed, loaded] = [0, 0];
  for (let round = 0; round < 110; round++) {
    const length = round % 11 === 0 ? 17_000 : 1 + random.int(1500);
    const column = (name, [type, usual, odd]) => {
      const [blank, oddRow] = [random.pick([0, 0, length >> 1, length]), random.int(3 * length)];
      const nulls = random.pick([0, 0.2]);
      const value = (_, row) =>
        row === oddRow && odd.length > 0 ? random.pick(odd) : row < blank || random() < nulls ? null : usual();
      return { name, type, data: Array.from({ length }, value) };
    };
    const columnData = [column('lat', KINDS[round % KINDS.length]), column('lon', random.pick(KINDS))];
    const file = Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 1 + (length >> random.int(4)) }));
    const settings = random.pick([
      {},
      {},
      { dimensions: ['lat', 'lon'] },
      { dimensions: ['x', 'y'] },
      { key: 'lat' },
      { limits: { valueBytes: 200 } },
      { types: { lat: random.pick(['string', 'number', 'date', 'boolean', 'json']) } },
    ]);
    const outcomes = [];
    for (const share of [0, 0.7, 1]) {
      PageTyper.prototype.type = function (page) {
        const made = random() < share ? type.call(this, page) : undefined;
        typed += Number(made !== undefined);
        return made;
      };
      outcomes.push(await upload(file, settings).catch(({ code, message }) => ({ code, message })));
    }
    for (const outcome of outcomes) assert.deepEqual(outcome, outcomes[0]);
    loaded += Number('points' in outcomes[0]);
  }
  t.ok(typed > 500 && loaded > 30, `${typed} pages were typed, and ${loaded} files loaded`);
});

t.test('a dictionary is converted once, whatever pages come between its own', async (t) => {
  let conversions = 0;
  const convert = (value) => {
    conversions++;
    return value;
  };
  const typer = new PageTyper(convert, {});
  const page = { count: 1, definitionLevels: [] };
  const dictionary = new Float64Array(1000);
  for (let i = 0; i < 50; i++) {
    assert.ok(typer.type({ ...page, values: dictionary, codes: Uint32Array.of(i) }));
    assert.ok(typer.type({ ...page, values: Float64Array.of(i) }));
  }
  t.ok(conversions < 2000);
});

t.test("a dictionary's long text is not copied for each row that is looked at", async (t) => {
  const data = Array(16_000).fill('x'.repeat(2000));
  const file = Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'long', data }], rowGroupSize: data.length }));
  let most = 0;
  await upload(file, { claim: (total) => (most = total) });
  t.ok(most < 1.2 * 2000 * data.length, `${most} bytes`);
});
