import assert from 'node:assert/strict';
import t from 'tap';
import { intervalStarts } from '../../../dist/dataset/grouping/calendar.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { seeded } from '../../index/seeded.js';
import { ask, makeView } from './views.js';

async function groupsOf(type, values, by) {
  const view = await makeView(
    { row: 'number', v: type },
    values.map((v, row) => ({ row, v })),
  );
  return ask(view, { op: 'group', by: [{ field: 'v', ...by }], sort: ['v'] }).groups.map(({ key, count }) => [
    key.v,
    count,
  ]);
}

t.test('a bin begins at a multiple of the width, as decimals have it', async (t) => {
  const tenths = Array.from({ length: 41 }, (_, i) => (i - 20) / 10);
  t.same(
    await groupsOf('number', tenths, { width: 0.1 }),
    tenths.map((value) => [value, 1]),
  );
  t.same(await groupsOf('number', [-0.5, 999, 1000, null], { width: 1000 }), [
    [-1000, 1],
    [0, 1],
    [1000, 1],
    [null, 1],
  ]);
  t.same(await groupsOf('date', ['2024-03-01T10:14:59Z'], { width: 900_000 }), [['2024-03-01T10:00:00.000Z', 1]]);
});

t.test('intervals begin by the clocks of their zone', async (t) => {
  const cases = [
    ['week', undefined, '2024-03-03T23:59:59.999Z', '2024-02-26T00:00:00.000Z'],
    ['week', undefined, '1969-12-28T10:00:00Z', '1969-12-22T00:00:00.000Z'],
    ['quarter', undefined, '0050-12-31T00:00:00Z', '0050-10-01T00:00:00.000Z'],
    ['year', 'Pacific/Auckland', '2023-12-31T11:00:00Z', '2023-12-31T11:00:00.000Z'],
    ['month', 'America/New_York', '2024-11-30T12:00:00Z', '2024-11-01T04:00:00.000Z'],
    ['hour', 'Asia/Kolkata', '2024-01-01T00:00:00Z', '2023-12-31T23:30:00.000Z'],
    // The clocks show one o'clock twice; skip midnight; and show midnight twice.
    ['hour', 'America/New_York', '2024-11-03T06:30:00Z', '2024-11-03T06:00:00.000Z'],
    ['day', 'America/Sao_Paulo', '2018-11-04T12:00:00Z', '2018-11-04T03:00:00.000Z'],
    ['day', 'America/Havana', '2023-11-05T12:00:00Z', '2023-11-05T04:00:00.000Z'],
    // They go from 02:00 to 02:30; and from 00:01 back to 23:01.
    ['hour', 'Australia/Lord_Howe', '2024-10-05T15:45:00Z', '2024-10-05T15:30:00.000Z'],
    ['day', 'America/St_Johns', '2006-10-29T03:00:00Z', '2006-10-29T02:30:00.000Z'],
  ];
  for (const [interval, timeZone, time, start] of cases) {
    t.same(await groupsOf('date', [time], { interval, timeZone }), [[start, 1]], `${interval} in ${timeZone}`);
  }
});

t.test('a day begins at the first instant that the zone gives its date', async () => {
  const random = seeded(7);
  for (const timeZone of ['Europe/London', 'America/Santiago', 'Australia/Lord_Howe', 'Pacific/Apia', 'Asia/Tehran']) {
    const dateAt = new Intl.DateTimeFormat('en-CA', { timeZone }).format;
    const startOf = intervalStarts('day', timeZone);
    for (let day = 0; day < 800; day++) {
      const time = Date.UTC(2010, 0, day) + random.int(86_400_000);
      const start = startOf(time);
      assert.ok(dateAt(start) === dateAt(time) && dateAt(start - 1) < dateAt(time), `${timeZone} at ${time}`);
    }
  }
});

t.test('keys are written as values are, and ties go by key with null last', async (t) => {
  const rows = [
    ['😀', true],
    ['ｚ', false],
    [null, true],
    ['ｚ', null],
    ['ｚ', false],
  ].map(([name, ok], n) => ({ n, name, ok }));
  const view = await makeView({ n: 'number', name: 'string', ok: 'boolean' }, rows, { homeOf: (row) => row % 2 });
  t.strictSame(ask(view, { op: 'group', by: ['NAME', 'ok'], fields: ['n'], ops: ['sum'], limit: 3 }), {
    count: 5,
    groupCount: 4,
    groups: [
      { key: { name: 'ｚ', ok: false }, count: 2, fields: { n: { sum: 5 } } },
      { key: { name: 'ｚ', ok: null }, count: 1, fields: { n: { sum: 3 } } },
      { key: { name: '😀', ok: true }, count: 1, fields: { n: { sum: 0 } } },
    ],
  });
  t.same(ask(view, { op: 'group', by: ['name'], sort: ['-n.p99.9'], limit: 1 }).groups, [
    { key: { name: 'ｚ' }, count: 3 },
  ]);
});

t.test('faulty groups are refused', async (t) => {
  const rows = Array.from({ length: 40 }, (_, n) => ({ n, at: n, name: 'a' }));
  const view = await makeView({ n: 'number', at: 'date', name: 'string', more: 'json' }, rows, {
    homeOf: (row) => row % 2,
  });
  const refused = (query, code, message, groups = 100) =>
    t.throws(() => ask(view, { op: 'group', by: ['n'], ...query }, undefined, { ...DEFAULT_LIMITS, groups }), {
      code,
      message,
    });
  refused({ by: [] }, 'invalid-request', /Give 1 to 3/);
  refused({ by: ['n', 'N'] }, 'invalid-request', /twice/);
  refused({ by: ['more'] }, 'invalid-request', /type json/);
  refused({ by: [{ field: 'name', width: 1 }] }, 'invalid-request', /with a width/);
  refused({ by: [{ field: 'n', width: 0 }] }, 'invalid-request', /above 0/);
  refused({ by: [{ field: 'n', width: 1e-300 }] }, 'invalid-request', /too fine/);
  refused({ by: [{ field: 'at', width: 1e20 }] }, 'invalid-request', /10,000 years/);
  await t.rejects(groupsOf('number', [-1.5e308], { width: 1e308 }), { code: 'invalid-request', message: /below/ });
  refused({ by: [{ field: 'n', interval: 'day' }] }, 'invalid-request', /Name a date field/);
  refused(
    { by: [{ field: 'at', interval: 'day', timeZone: 'Mars/Olympus' }] },
    'invalid-request',
    /no time zone "Mars/,
  );
  refused({ sort: ['name'] }, 'invalid-request', /cannot be sorted by "name"/);
  refused({ sort: ['name.mean'] }, 'invalid-request', /has no "mean"/);
  for (const groups of [10, 39]) refused({}, 'limit-exceeded', /groups, the limit.*--max-groups/, groups);
});
