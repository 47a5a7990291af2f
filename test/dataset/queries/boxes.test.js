import t from 'tap';
import { ask, makeView, matching } from './views.js';

/** Holds a field to the same ranges as a dimension, as a filter and in the buffer. Cases are [range, matching rows]. */
async function checkRanges(t, type, values, cases) {
  const rows = values.map((v, row) => ({ row, v }));
  const ways = {
    dimension: { dimensions: ['v'] },
    filter: { dimensions: ['row'] },
    buffer: { homeOf: () => 'buffer' },
  };
  for (const [way, settings] of Object.entries(ways)) {
    const view = await makeView({ row: 'number', v: type }, rows, settings);
    const found = cases.map(([range]) => [range, matching(view, 'row', { v: range })]);
    t.strictSame(found, cases, way);
  }
}

t.test('open bounds end at the very next float', async (t) => {
  const { MIN_VALUE, MAX_VALUE, EPSILON } = Number;
  await checkRanges(
    t,
    'number',
    [-MAX_VALUE, -MIN_VALUE, 0, MIN_VALUE, 1 - EPSILON / 2, 1, 1 + EPSILON, MAX_VALUE, null],
    [
      [{ gt: 1 }, [6, 7]],
      [{ gt: 0, lt: 1 }, [3, 4]],
      [{ lt: 0 }, [0, 1]],
      [{ gt: -MIN_VALUE, lt: MIN_VALUE }, [2]],
      [-0, [2]],
      [{ gt: MAX_VALUE }, []],
      [{ lt: -MAX_VALUE }, []],
      [{ gte: 1, lt: 1 }, []],
      [
        [-MAX_VALUE, MAX_VALUE],
        [0, 1, 2, 3, 4, 5, 6, 7],
      ],
      [{}, [0, 1, 2, 3, 4, 5, 6, 7]],
      [
        ['1', '1e 21'],
        [5, 6],
      ],
      [{ wrap: [1, -MIN_VALUE] }, [0, 1, 5, 6, 7]],
      [{ wrap: [1, 1] }, [5]],
    ],
  );
});

t.test('a date with no time stands for the whole day', async (t) => {
  const day = '1955-12-31';
  const moments = [
    '1955-12-30T23:59:59.999Z',
    `${day}T00:00:00Z`,
    `${day}T23:59:59.999Z`,
    '1956-01-01T00:00:00Z',
    null,
  ];
  await checkRanges(t, 'date', moments, [
    [day, [1, 2]],
    [{ eq: day }, [1, 2]],
    [{ gte: day }, [1, 2, 3]],
    [{ gt: day }, [3]],
    [{ lte: day }, [0, 1, 2]],
    [{ lt: day }, [0]],
    [[`${day}T12:00`, day], [2]],
    [{ gt: `${day}T00:00` }, [2, 3]],
    [`${day}T02:00:00 02:00`, [1]],
    [{ wrap: ['1956-01-01', '1955-12-30'] }, [0, 3]],
    [{ wrap: [day, day] }, [1, 2]],
    [{ lte: '9999-12-31', gte: Date.parse('1956-01-01') }, [3]],
  ]);
});

t.test('Infinity is an open end', async (t) => {
  await checkRanges(
    t,
    'number',
    [-1, 2, null],
    [
      [['-Infinity', 0], [0]],
      [[0, Infinity], [1]],
      [{ gt: '-Infinity', lt: ' Infinity' }, [0, 1]],
      [{ gte: 'Infinity' }, []],
      [{ ne: 'Infinity' }, [0, 1]],
    ],
  );
  await checkRanges(t, 'date', ['2020-01-01', null], [[['-Infinity', 'Infinity'], [0]]]);
});

t.test('a month or a year stands for all of it, and longer digits for milliseconds', async (t) => {
  const moments = ['2023-12-31T23:59:59.999Z', '2024-01-01', '2024-02-29T23:59:59.999Z', '2024-03-01', '2025-01-01'];
  await checkRanges(t, 'date', moments, [
    ['2024', [1, 2, 3]],
    ['2024-02', [2]],
    ['2023-12', [0]],
    [{ gt: '2024-02', lt: '2025' }, [3]],
    [{ in: ['2023', '2024-03', '2024-03-01'] }, [0, 3]],
    [{ notIn: ['2024'] }, [0, 4]],
    [{ gte: `${Date.parse('2024-03-01')}` }, [3, 4]],
  ]);
});

t.test('now is read from the clock, but is only text to a string', async (t) => {
  const minutes = [-24 * 60 - 1, -6, -4, 30].map((ago) => Date.now() + 60_000 * ago);
  await checkRanges(t, 'date', minutes, [
    [['now-5m', 'now'], [2]],
    [{ lt: 'now-1d' }, [0]],
    [{ gt: 'now-420s', lt: 'now 1h' }, [1, 2, 3]],
  ]);
  await checkRanges(t, 'string', ['now', 'then'], [['now', [0]]]);
});

t.test(
  'a number that looks like seconds, a year or a day draws a warning, unless the field has dates in 1970',
  async (t) => {
    const warnings = async (at, query) =>
      ask(await makeView({ n: 'number', at: 'date' }, [{ n: 1, at }]), { op: 'count', ...query }).warnings;
    t.match(await warnings('2024-03-01', { box: { at: { gte: 1_710_000_000 } } }), [
      /seconds, write "2024-03-09T16:00:00.000Z"/,
    ]);
    t.match(await warnings('2024-03-01', { any: [{ at: ['1710000000', null] }] }), [/seconds/]);
    t.match(await warnings('2024-03-01', { box: { at: [2024, null] } }), [/a year, write it as text: "2024"/]);
    t.match(await warnings('2024-03-01', { box: { at: [20240301, null] } }), [/a day, write "2024-03-01"/]);
    t.match(await warnings('2024-03-01', { op: 'nearest', to: { at: 1_710_000_000 } }), [/seconds/]);
    t.match(
      await warnings('2024-03-01', { op: 'histogram', bins: [{ field: 'at', min: 2020, max: 2025, count: 5 }] }),
      [/a year/],
    );
    t.equal(await warnings('1970-06-01', { box: { at: { gte: 1_710_000_000 } } }), undefined);
    t.equal(await warnings('2024-03-01', { box: { at: [0, 1_710_000_000_000] } }), undefined);
  },
);

t.test('sets, prefixes and missing values', async (t) => {
  await checkRanges(
    t,
    'string',
    ['San Jose', 'San', 'Santa Fe', 'San \u00c9', null],
    [
      [{ in: ['San', 'Nowhere', 'San'] }, [1]],
      [{ in: [] }, []],
      [{ notIn: [] }, [0, 1, 2, 3]],
      [{ ne: 'San' }, [0, 2, 3]],
      [{ prefix: 'San ' }, [0, 3]],
      [{ prefix: 'San E\u0301' }, [3]],
      [{ missing: true }, [4]],
      [{ missing: true, prefix: 'S' }, []],
      [{ missing: false, lt: 'San J' }, [1]],
    ],
  );
  await checkRanges(
    t,
    null,
    [null],
    [
      [{ missing: true }, [0]],
      [{ missing: false }, []],
    ],
  );
  const nested = await makeView({ n: 'number', m: 'number', more: 'json' }, [{ n: 1, more: '[1]' }, { n: 2 }]);
  t.same(
    [true, false].map((missing) => matching(nested, 'n', { more: { missing } })),
    [[2], [1]],
  );
});

t.test('strings order by code point after NFC', async (t) => {
  await checkRanges(
    t,
    'string',
    ['00501', '501', 'B', 'a', 'ab', '\u00e9', '\uff5a', '😀', null],
    [
      ['e\u0301', [5]],
      [501, [1]],
      ['00501', [0]],
      ['', []],
      [
        ['', 'B'],
        [0, 1, 2],
      ],
      [{ gt: 'a', lt: '\u00e9' }, [4]],
      [['aa', 'ac'], [4]],
      [{ gt: '\uff5a' }, [7]],
      [{ lt: '00501' }, []],
      [{ wrap: ['😀', '1'] }, [0, 7]],
      [
        [null, null],
        [0, 1, 2, 3, 4, 5, 6, 7],
      ],
    ],
  );
});

t.test('booleans', async (t) => {
  await checkRanges(
    t,
    'boolean',
    [true, false, null],
    [
      [true, [0]],
      ['false', [1]],
      [{ gt: false }, [0]],
      [
        [false, true],
        [0, 1],
      ],
    ],
  );
});

t.test('a field with no type yet matches nothing, whatever the bound', async (t) => {
  await checkRanges(
    t,
    null,
    [null, null],
    [
      [1, []],
      ['text', []],
      [[null, null], []],
    ],
  );
});

t.test('names match exactly, else loosely; two for one field both hold', async (t) => {
  const types = JSON.parse('{"x": "number", "X": "number", "Depth": "number", "__proto__": "number"}');
  const rows = [1, 2, 3, 4].map((x) => JSON.parse(`{"x": ${x}, "X": ${-x}, "Depth": ${x}, "__proto__": ${x}}`));
  const view = await makeView(types, rows);
  t.same(matching(view, 'x', { X: -2 }), [2]);
  t.same(matching(view, 'x', { ' depth ': [2, null], DEPTH: [null, 3] }), [2, 3]);
  t.same(matching(view, 'x', { depth: 1, Depth: 2 }), []);
  t.same(matching(view, 'x', JSON.parse('{"__proto__": 4}')), [4]);
  t.same(Object.keys(ask(view, { op: 'aggregate' }).fields), Object.keys(types));
  t.throws(() => matching(view, 'x', { constructor: 1 }), { code: 'unknown-field' });
});

t.test('a faulty box is refused with its cause, place and fix', async (t) => {
  const view = await makeView({ x: 'number', at: 'date', name: 'string', ok: 'boolean', more: 'json' }, []);
  const refused = (box, code, message) => t.throws(() => ask(view, { op: 'count', box }), { code, message });
  refused({ y: 1 }, 'unknown-field', 'Unknown field "y" in the box. The fields are: "x", "at", "name", "ok", "more".');
  refused({ x: [2, 1] }, 'invalid-box', /^The box, field "x": the low end 2 is above the high end 1\. Swap them.*wrap/);
  refused({ x: { gt: 2, lte: 1 } }, 'invalid-box', /wrap/);
  refused({ x: { gt: 0, gte: 2, lt: 1 } }, 'invalid-box', /wrap/);
  refused({ name: ['b', 'a'] }, 'invalid-box', /"b" is above the high end "a"/);
  refused({ at: ['2020-01-02', '2020-01-01'] }, 'invalid-box', /wrap/);
  refused({ x: 'lots' }, 'invalid-box', /^The box, field "x": "lots" is not a finite number/);
  refused({ x: { prefix: '1' } }, 'invalid-box', /"prefix" is for strings/);
  refused({ x: { in: Array(65_537).fill(1) } }, 'invalid-box', /65537 values, and the most is 65536/);
  refused({ at: '2024-13' }, 'invalid-box', /is not a date/);
  t.throws(() => ask(view, { op: 'count', any: Array(1001).fill({}) }), {
    code: 'limit-exceeded',
    message: /1001 boxes/,
  });
  refused({ x: '9007199254740993' }, 'invalid-box', /more digits/);
  refused({ name: 2 ** 53 }, 'invalid-box', /put it in quotes/);
  refused({ at: '31/12/1955' }, 'invalid-box', /"31\/12\/1955" is not a date.*2024-03-01/);
  refused({ ok: 'maybe' }, 'invalid-box', /true or false/);
  refused({ more: 1 }, 'invalid-request', /"more" has the type json/);
});

t.test('stored rectangles inside, or touching, a box are found as points in four dimensions', async (t) => {
  const sides = { inside: [2, 2, 3, 3], flush: [0, 0, 10, 10], across: [-5, 4, 15, 5], corner: [10, 10, 12, 12] };
  Object.assign(sides, { around: [-1, -1, 11, 11], beside: [11, 0, 12, 10], below: [0, -3, 10, -1] });
  const rows = Object.entries(sides).map(([name, [west, south, east, north]]) => ({ name, west, south, east, north }));
  const types = { name: 'string', west: 'number', south: 'number', east: 'number', north: 'number' };
  const view = await makeView(types, rows, { dimensions: ['west', 'south', 'east', 'north'] });
  const found = (box) => matching(view, 'name', box);
  t.same(found({ west: [0, null], south: [0, null], east: [null, 10], north: [null, 10] }), ['inside', 'flush']);
  t.same(found({ west: [null, 10], south: [null, 10], east: [0, null], north: [0, null] }), [
    'inside',
    'flush',
    'across',
    'corner',
    'around',
  ]);
  t.same(found({ west: [null, 0], south: [null, 0], east: [10, null], north: [10, null] }), ['flush', 'around']);
});
