import t from 'tap';
import { acceptedFormat } from '../../../dist/http/routes/export.js';
import { openApi } from '../api.js';

const api = await openApi(t);
const grid = Array.from({ length: 121 }, (_, i) => ({
  x: i % 11,
  y: Math.floor(i / 11),
  day: `2020-01-${10 + (i % 11)}`,
}));
await api.ok('PUT', 'd/points', grid);

const geoFields = { lat: 'y', lon: 'x' };
const EQUIVALENTS = [
  ['count?x=1..2&y.lt=3', { box: { x: [1, 2], y: { lt: 3 } } }, { count: 6 }],
  ['exists?x=99', { box: { x: 99 } }, { exists: false }],
  ['report?x=3&limit=1&fields=y,x', { box: { x: 3 }, limit: 1, fields: ['y', 'x'] }, { points: [{ x: 3, y: 0 }] }],
  ['aggregate?fields=x&ops=sum&ops=max', { fields: ['x'], ops: ['sum', 'max'] }, { fields: { x: { sum: 605 } } }],
  ['top?by=y&k=1&order=desc', { by: 'y', k: 1 }, { points: [{ _id: 111 }] }],
  ['histogram?bins=x:2', { bins: [{ field: 'x', count: 2 }] }, { counts: [55, 66] }],
  [
    'histogram?bins=day:1:2020-01-10T00:00:00Z..2020-01-11T12:00Z,y:2:0..',
    {
      bins: [
        { field: 'day', count: 1, min: '2020-01-10', max: '2020-01-11T12:00Z' },
        { field: 'y', count: 2, min: 0 },
      ],
    },
    { counts: [[10, 12]] },
  ],
  ['nearest?to=x:-3,y:-4&k=1', { to: { x: -3, y: -4 }, k: 1 }, { distances: [5] }],
  ['nearest?geo=2,3,y,x&k=1', { geo: { lat: 2, lon: 3, fields: geoFields }, k: 1 }, { points: [{ x: 3, y: 2 }] }],
  ['count?within=ball:x:5,y:5,5', { within: { type: 'ball', center: { x: 5, y: 5 }, radius: 5 } }, { count: 81 }],
  [
    'count?within=halfspace:x:1,y:1,3',
    { within: { type: 'halfspace', normal: { x: 1, y: 1 }, max: 3 } },
    { count: 10 },
  ],
  [
    'count?within=polygon:x,y,0,0,1e+1,0,0,10',
    {
      within: {
        type: 'polygon',
        fields: ['x', 'y'],
        vertices: [
          [0, 0],
          [10, 0],
          [0, 10],
        ],
      },
    },
    { count: 66 },
  ],
  [
    'count?within=geo:5,5,120km,y,x',
    { within: { type: 'geo', center: { lat: 5, lon: 5 }, radius: 120_000, fields: geoFields } },
    { count: 5 },
  ],
  [
    `count?within=${encodeURIComponent('{"type":"ball","center":{"x":0},"radius":1}')}`,
    { within: { type: 'ball', center: { x: 0 }, radius: 1 } },
    { count: 22 },
  ],
];

t.test('GET, POST and a batch give the same answers', async (t) => {
  const answers = [];
  const queries = [];
  for (const [path, body, expected] of EQUIVALENTS) {
    const [op] = path.split('?');
    const answer = await api.ok('GET', `d/${path}`);
    t.has(answer, expected, path);
    t.strictSame(await api.ok('POST', `d/${op}`, body), answer);
    t.strictSame(await api.ok('POST', `d/${path}`), answer);
    answers.push(answer);
    queries.push({ op, ...body });
  }
  t.strictSame(await api.ok('POST', 'd/batch', { queries }), { results: answers });
  t.strictSame(await api.ok('POST', 'd/batch', { queries: [] }), { results: [] });
});

t.test('explain, cursors and versions', async (t) => {
  for (const path of [
    'count?',
    'exists?',
    'report?',
    'top?by=x',
    'nearest?to=x:1',
    'histogram?bins=x:2',
    'aggregate?',
  ]) {
    t.equal((await api.ok('GET', `d/${path}&explain`)).explain.structure, 'kd-tree', path);
  }
  t.same(await api.ok('GET', 'd/count?explain=false'), { count: 121 });
  const first = await api.send('GET', 'd/report?limit=120', undefined, { 'orthant-min-version': '1' });
  t.equal(first.headers['orthant-version'], '1');
  t.has(await api.ok('GET', `d/report?cursor=${first.body.next}`), { points: [{ _id: 121 }], next: null });
  await api.refused('invalid-request', /Min-Version/, 'GET', 'd/count', undefined, { 'orthant-min-version': 'new' });
});

t.test('a body is JSON whatever its content type, and may be empty', async (t) => {
  for (const type of ['application/x-www-form-urlencoded', 'text/plain', 'application/json', 'nonsense']) {
    t.same(await api.ok('POST', 'd/count', '\ufeff{"box":{"x":1}}', { 'content-type': type }), { count: 11 });
    t.same(await api.ok('POST', 'd/count', '', { 'content-type': type }), { count: 121 });
  }
  await api.refused('unsupported-format', /gzip/, 'POST', 'd/count', '{}', { 'content-encoding': 'gzip' });
  await api.refused('invalid-request', /body and in the query string/, 'POST', 'd/count?x=1', { box: { y: 1 } });
});

t.test('a report is exported by format or by Accept', async (t) => {
  const csv = await api.send('GET', 'd/report?x=1&y=0..1&fields=x,y', undefined, { accept: 'text/csv' });
  t.same(csv.text.trim().split(/\r?\n/), ['x,y', '1,0', '1,1']);
  t.has(csv.headers, { 'orthant-count': '2', 'content-disposition': 'attachment; filename="d.csv"', vary: 'Accept' });
  t.equal((await api.send('POST', 'd/report?format=ndjson', { box: { x: 1, y: 1 }, fields: ['x'] })).text, '{"x":1}\n');
  t.equal((await api.send('GET', 'd/report?format=json', undefined, { accept: 'text/csv' })).body.count, 121);
  t.equal(JSON.parse((await api.send('GET', 'd/report?format=geojson')).text).features.length, 121);

  await api.ok('PUT', 'copy/points', (await api.send('POST', 'd/report', { format: 'arrow' })).bytes);
  t.same((await api.ok('GET', 'copy/report')).points, (await api.ok('GET', 'd/report')).points);
  await api.refused('invalid-request', /"csv"/, 'GET', 'd/report?format=xml');
  await api.refused('invalid-request', /explain/, 'GET', 'd/report?format=csv&explain');
  await api.refused('unknown-field', /"z"/, 'GET', 'd/report?format=csv&fields=z');
});

t.test('Accept is weighed', async (t) => {
  const cases = [
    [undefined, 'json'],
    ['text/html,application/xml;q=0.9,*/*;q=0.8', 'json'],
    ['application/json, text/csv', 'json'],
    ['*/*, Text/CSV', 'csv'],
    ['text/csv;q=0.5, application/x-ndjson', 'ndjson'],
    ['text/csv;q=0.5, */*', 'json'],
    ['text/csv; q=0', 'json'],
  ];
  for (const [accept, format] of cases) t.equal(acceptedFormat(accept), format, accept);
});

t.test('compare tries the structures that are asked for', async (t) => {
  const { results, recommended } = await api.ok('POST', 'd/compare', { structures: ['scan', 'kd-tree'] });
  t.same(results.map(({ structure }) => structure).sort(), ['kd-tree', 'scan']);
  t.match(recommended, /scan|kd-tree/);
});
