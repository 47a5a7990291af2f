import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { loads, refuses, upload } from '../upload.js';

t.test('a quote left open in an unquoted file is text, wherever it stands and however the bytes come', async () => {
  const cell = fc.constantFrom('Ash', '"Esh,Asch', '12"', '"', 'O"Neil', '"Big" Jim');
  const rows = fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(
    rows,
    fc.constantFrom('\t', '|'),
    fc.constantFrom('\n', '\r\n'),
    async (cells, tab, end) => {
      const points = [...cells, ['a', 'b', 'c']].map(([a, b, c], x) => ({ a, x, b, y: 0.5, c }));
      const text = [Object.keys(points[0]), ...points.map(Object.values)].map((row) => row.join(tab) + end).join('');
      assert.deepEqual((await upload(text)).points, points);
    },
  );
  await fc.assert(property, { numRuns: 300, seed: 1 });
  const long = `x\tv\ty\n${'1\tAsh\t2\n'.repeat(20_000)}${'1\t"Esh\t2\n1\tAsh\t2\n'.repeat(20_000)}`;
  const { points, warnings } = await upload(long, { chunkSize: 997 });
  assert.deepEqual([points.length, points.at(-2).v, warnings.length], [60_000, '"Esh', 1]);
  await loads('x\tv\n1\t"Esh\n', [{ x: 1, v: '"Esh' }], { warns: [/Line 2.*quote=none/] });
});

t.test('a quoted cell is still one, and a cut one is still refused', async () => {
  await loads('x\tv\n1\t"a\tb"\n2\t"c\nd"\n', [
    { x: 1, v: 'a\tb' },
    { x: 2, v: 'c\nd' },
  ]);
  await refuses('x\tv\n1\ta\n2\t"c\nd', 'malformed-upload', /never closed.*quote=none/);
});

t.test('the option', async () => {
  await loads('a,b\n"p,"q"\n', [{ a: '"p', b: '"q"' }], { overrides: { quote: 'none' } });
  await loads(`a,b\n'it''s, so',"y\n`, [{ a: "it's, so", b: '"y' }], { overrides: { quote: 'single' } });
  await refuses('x\tv\n1\t"Esh\n2\tb\n', 'malformed-upload', /never closed/, { overrides: { quote: 'double' } });
});
