import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { pointJson, pointsJson } from '../../../dist/formats/write/points.js';
import { anyFields, pointsOf, tableOf } from './tables.js';

t.test('any table reads back as its points', async (t) => {
  const property = fc.property(anyFields(), (fields) => {
    const table = tableOf(fields);
    const points = pointsOf(fields);
    assert.deepEqual(JSON.parse(pointsJson(table, '{"é":', ',"next":null}')), { é: points, next: null });
    for (const [row, point] of points.entries()) assert.deepEqual(JSON.parse(pointJson(table, row)), point);
  });
  t.doesNotThrow(() => fc.assert(property, { numRuns: 500 }));
});

t.test('fields keep their order, and json values their text', async (t) => {
  const table = tableOf([
    ['b', 'json', ['{"id": 9007199254740993}']],
    ['1', 'date', [-1]],
    ['__proto__', 'boolean', [false]],
    ['', null, [null]],
  ]);
  const expected = '{"b":{"id": 9007199254740993},"1":"1969-12-31T23:59:59.999Z","__proto__":false,"":null}';
  t.equal(String(pointJson(table, 0)), expected);
});

t.test('points without fields, and no points', async (t) => {
  t.equal(String(pointsJson({ length: 2, columns: [] }, '', '')), '[{},{}]');
  t.equal(String(pointsJson(tableOf([['x', 'number', []]]), '<', '>')), '<[]>');
});

t.test('an answer of any size is not changed by the next', async (t) => {
  const texts = [10, 300_000, 10, 2_000_000, 10].map((length, i) => `${i}\u0001`.repeat(length));
  const answers = texts.map((text) => pointsJson(tableOf([['s', 'string', [text, 'end']]]), '', ''));
  t.ok(answers.every((answer, i) => String(answer) === JSON.stringify([{ s: texts[i] }, { s: 'end' }])));
});
