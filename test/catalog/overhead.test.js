/** Datasets of few points, whose memory is mostly objects and not arrays. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { collectGarbage } from '../../dist/catalog/garbage.js';
import { noStore } from '../../dist/storage/none.js';
import { open, upload } from './open.js';

function wide(fields, value) {
  const names = Array.from({ length: fields }, (_, i) => `f${i}`);
  return `${['x', 'y', ...names]}\n${[1, 1, ...names.fill(value)]}\n`;
}

async function liveBytes() {
  for (let round = 0; round < 2; round++) await nextTurn().then(collectGarbage);
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

t.test('the budget counts what they really take, and not several times that', async (t) => {
  for (const [datasets, fields, value] of [
    [300, 0, 1],
    [30, 300, 1],
    [30, 300, 'text'],
  ]) {
    const catalog = await open(t, { store: noStore });
    const use = async (name) => {
      for (const mode of ['replace', 'upsert']) await upload(catalog, name, wide(fields, value), { mode });
      await catalog.get(name).describe();
      await catalog.get(name).query({ op: 'report' });
    };
    await use('first');
    const before = [await liveBytes(), catalog.stats().memory.resident];
    for (let i = 0; i < datasets; i++) await use(`d${i}`);
    const ratio = ((await liveBytes()) - before[0]) / (catalog.stats().memory.resident - before[1]);
    t.ok(ratio > 0.3 && ratio < 1.15, `${fields} fields of ${value}: ${ratio} of what is counted`);
  }
});

t.test('new datasets and new fields are refused once the budget is spent, and a drop gives it all back', async (t) => {
  const catalog = await open(t, { store: noStore, maxMemory: 8 * 2 ** 20 });
  await upload(catalog, 'narrow', wide(0));
  const attempts = Array.from({ length: 30 }, (_, i) =>
    upload(catalog, `d${i}`, wide(500, 1)).catch(({ code }) => code),
  );
  t.ok((await Promise.all(attempts)).includes('out-of-memory'));
  const types = Array.from({ length: 990 }, (_, i) => [`f${i}`, 'number']);
  await t.rejects(
    async () => {
      for (let i = 0; i < 30; i++) await catalog.create(`e${i}`, { dimensions: ['x'], types });
    },
    { code: 'out-of-memory', message: /fields/ },
  );
  await t.rejects(upload(catalog, 'narrow', wide(990, '')), { code: 'out-of-memory' });
  t.ok(catalog.stats().memory.resident <= 8 * 2 ** 20);
  for (const { name } of await catalog.list()) await catalog.drop(name);
  t.has(catalog.stats().memory, { resident: 0, reserved: 0 });
});
