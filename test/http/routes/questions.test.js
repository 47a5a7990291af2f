// Sets, unions, groups, quantiles, sorts and warnings, in each way that they can be asked.
import t from 'tap';
import { openApi } from '../api.js';

const api = await openApi(t, { limits: { groups: 50 } });
const CITIES = ['San Jose', 'San Diego', 'Oslo', 'Washington, DC', 'Oslo', null];
const POINTS = CITIES.map((city, x) => ({ x, y: x % 2, city, at: `2024-0${1 + (x % 3)}-01T02:00:00Z` }));
await api.ok('PUT', 'd/points', POINTS);

const xs = (...values) => ({ points: values.map((x) => ({ x })) });
const keys = (...list) => ({ groups: list.map((key) => ({ key })) });
const EQUIVALENTS = [
  ['report?city.in=Oslo,San+Jose', { box: { city: { in: ['Oslo', 'San Jose'] } } }, xs(0, 2, 4)],
  ['report?city.in=Washington,+DC&city.in=Bonn', { box: { city: { in: ['Washington, DC', 'Bonn'] } } }, xs(3)],
  ['report?city.in=', { box: { city: { in: [] } } }, { count: 0 }],
  ['report?x.notIn=0,1&x=..3', { box: { x: { notIn: [0, 1], lte: 3 } } }, xs(2, 3)],
  ['report?city.prefix=San+&city.ne=San+Jose', { box: { city: { prefix: 'San ', ne: 'San Jose' } } }, xs(1)],
  ['report?city.missing=true', { box: { city: { missing: true } } }, xs(5)],
  [
    'report?any[0][x]=..1&any[1][city]=Oslo&y=0',
    { box: { y: 0 }, any: [{ x: [null, 1] }, { city: 'Oslo' }] },
    xs(0, 2, 4),
  ],
  ['report?any=[{"x":1},{"x":5}]', { any: [{ x: 1 }, { x: 5 }] }, xs(1, 5)],
  ['report?at=2024-02&x=-Infinity..Infinity', { box: { at: '2024-02', x: [null, null] } }, xs(1, 4)],
  ['report?sort=-city,-x', { sort: ['-city', '-x'] }, xs(3, 0, 1, 4, 2, 5)],
  ['nearest?to=x:9&maxDistance=5', { to: { x: 9 }, maxDistance: 5 }, { distances: [4, 5], next: null }],
  [
    'aggregate?fields=x&ops=median,p12.5,distinct',
    { fields: ['x'], ops: ['median', 'p12.5', 'distinct'] },
    { fields: { x: { median: 2.5, 'p12.5': 0.625, distinct: 6 } } },
  ],
  ['group?by=city&limit=1', { by: ['city'], limit: 1 }, { count: 6, groupCount: 5, ...keys({ city: 'Oslo' }) }],
  [
    'group?by=y&by=x:4&fields=x&ops=sum&sort=-x.sum,y',
    { by: ['y', { field: 'x', width: 4 }], fields: ['x'], ops: ['sum'], sort: ['-x.sum', 'y'] },
    keys({ y: 1, x: 4 }, { y: 0, x: 4 }, { y: 1, x: 0 }, { y: 0, x: 0 }),
  ],
  [
    'group?by=at:quarter:Etc/GMT+5&sort=at',
    { by: [{ field: 'at', interval: 'quarter', timeZone: 'Etc/GMT+5' }], sort: ['at'] },
    keys({ at: '2023-10-01T05:00:00.000Z' }, { at: '2024-01-01T05:00:00.000Z' }),
  ],
  [
    'histogram?bins=at:2:2023..2024',
    { bins: [{ field: 'at', count: 2, min: '2023', max: '2024' }] },
    { counts: [2, 4] },
  ],
  ['histogram?bins=x:1:1000..2000', { bins: [{ field: 'x', count: 1, min: 1000, max: 2000 }] }, { counts: [0] }],
  ['nearest?to=at:2024&k=1', { to: { at: '2024-01-01T00:00Z' }, k: 1 }, { distances: [2 * 3_600_000] }],
];

t.test('GET, POST and a batch give the same answers', async (t) => {
  const answers = [];
  for (const [path, body, expected] of EQUIVALENTS) {
    const answer = await api.ok('GET', `d/${path}`);
    t.has(answer, expected, path);
    if (expected.points) t.equal(answer.points.length, expected.points.length);
    t.hasStrict(await api.ok('POST', `d/${path.split('?')[0]}`, body), answer);
    answers.push(answer);
  }
  const queries = EQUIVALENTS.map(([path, body]) => ({ op: path.split('?')[0], ...body }));
  t.strictSame(await api.ok('POST', 'd/batch', { queries }), { results: answers });
});

t.test('cursors and exports follow a sort, and nearest has pages', async (t) => {
  const { next } = await api.ok('GET', 'd/report?sort=-x&limit=4');
  t.has(await api.ok('GET', `d/report?sort=-x&cursor=${next}`), { ...xs(1, 0), next: null });
  t.equal((await api.send('GET', 'd/report?sort=y,-x&fields=x&format=csv')).text, 'x\n4\n2\n0\n5\n3\n1\n');
  const near = await api.ok('GET', 'd/nearest?to=x:9&k=4');
  t.has(await api.ok('GET', `d/nearest?to=x:9&k=4&cursor=${near.next}`), { ...xs(1, 0), next: null });
});

t.test('a warning reaches the caller of any query, and of an export', async (t) => {
  await api.ok('PUT', 'w/points', [{ x: 1, y: 1, 'été 時': '2024-01-01' }]);
  const seconds = `${encodeURIComponent('été 時')}.gte=1710000000`;
  const { warnings } = await api.ok('GET', `w/count?${seconds}`);
  t.match(warnings, [/"été 時".*seconds/]);
  for (const path of [
    'exists?',
    'report?',
    'aggregate?',
    'group?by=x',
    'top?by=x',
    'histogram?bins=x:1',
    'nearest?to=x:1',
  ]) {
    t.strictSame((await api.ok('GET', `w/${path}&${seconds}`)).warnings, warnings, path);
    t.notOk('warnings' in (await api.ok('GET', `w/${path}`)));
  }
  const file = await api.send('GET', `w/report?format=csv&${seconds}`);
  t.strictSame(JSON.parse(file.headers['orthant-warnings']), warnings);
  t.notOk('orthant-warnings' in (await api.send('GET', 'w/report?format=csv')).headers);
});

t.test('a field goes before an option or a condition that came later', async (t) => {
  const points = [1, 2].map((x) => ({ x, y: 0, Sort: x, any: x, cursor: x, maxDistance: x, 'x.in': 3 - x }));
  await api.ok('PUT', 'f/points', points);
  for (const path of ['report?sort=2', 'report?any=2', 'report?x.in=1', 'nearest?to=x:0&cursor=2&maxDistance=2']) {
    t.has((await api.ok('GET', `f/${path}`)).points[0], { x: 2 }, path);
  }
  t.has(await api.ok('POST', 'f/report?y=0', { sort: ['-sort'] }), xs(2, 1));
  t.has(await api.ok('GET', 'f/report?sort[]=-sort'), xs(2, 1));
  t.has(await api.ok('GET', 'f/report?x[in]=1'), { count: 1, ...xs(1) });
  t.has(await api.ok('GET', 'f/group?by=x&sort=-x'), keys({ x: 2 }, { x: 1 }));
});

t.test('a delete takes the same conditions', async (t) => {
  await api.ok('PUT', 'e/points', POINTS);
  t.has(await api.ok('POST', 'e/delete', { any: [{ city: { prefix: 'San' } }, { x: { in: [1, 5] } }] }), {
    deleted: 3,
  });
  await api.refused('invalid-box', /no bound/, 'POST', 'e/delete', { any: [{ x: 2 }, { city: { notIn: [] } }] });
  await api.refused('invalid-request', /not both/, 'POST', 'e/delete', { keys: [3], any: [{ x: 2 }] });
  t.has(await api.ok('POST', 'e/delete', { any: [] }), { deleted: 0, count: 3 });
});

t.test('what does not fit is refused with its place', async (t) => {
  await api.ok(
    'PUT',
    'many/points',
    Array.from({ length: 51 }, (_, x) => ({ x, y: 0 })),
  );
  const cases = [
    ['invalid-request', /"by" is missing/, 'd/group'],
    ['invalid-request', /"by" must be a list of at most 3/, 'd/group?by=x,y,at,city'],
    ['invalid-request', /"by\[0\].width" must be above 0/, 'd/group?by=x:0'],
    ['invalid-request', /"by\[0\].interval" must be one of "minute"/, 'd/group?by=at:fortnight'],
    ['invalid-request', /"by\[0\].interval" must be one of/, 'd/group', { by: [{ field: 'at', interval: 'days' }] }],
    ['invalid-request', /"ops\[0\]" must be one of .* "p100", not "p101"/, 'd/aggregate?ops=p101'],
    ['invalid-box', /"box.city.missing" must be true or false/, 'd/count?city.missing=perhaps'],
    ['invalid-box', /"box.city" must be a pair .*"in"/, 'd/count', { box: { city: ['a', 'b', 'c'] } }],
    ['invalid-box', /city\.in=/, 'd/count?city=Oslo&city=Bonn'],
    ['invalid-box', /"any\[0\].x.in" must be a list/, 'd/count', { any: [{ x: { in: 1 } }] }],
    ['limit-exceeded', /at most 1000/, 'd/count', { any: Array(1001).fill({ x: 1 }) }],
    ['limit-exceeded', /at most 65536/, 'd/count', { box: { x: { in: Array(65_537).fill(1) } } }],
    ['limit-exceeded', /--max-groups/, 'many/group?by=x&limit=1'],
  ];
  for (const [code, detail, path, body] of cases) {
    await t.resolves(api.refused(code, detail, body ? 'POST' : 'GET', path, body), path);
  }
});
