import t from 'tap';
import { openApi } from '../http/api.js';

const api = await openApi(t);
const VAN = { id: 'van', x: 1, y: 1, driver: 'd7', ts: 10 };
let datasets = 0;
async function fleet(points = [VAN], query = 'key=id') {
  const name = `d${datasets++}`;
  await api.ok('POST', `${name}/points?${query}`, points);
  return name;
}

t.test('a table gives all its columns, and an empty cell clears', async (t) => {
  const d = await fleet();
  t.same(await api.ok('PATCH', `${d}/points`, 'id,driver,fuel\nvan,,40\n'), {
    ...{ inserted: 0, updated: 1, count: 1, version: 2, warnings: [] },
  });
  t.strictSame(await api.ok('GET', `${d}/points/van`), { ...VAN, driver: null, fuel: 40 });
});

t.test('a patch moves a point only by its coordinates, or by a geometry', async (t) => {
  const d = await fleet([{ id: 'van', latitude: 1, longitude: 2 }]);
  for (const home of ['POINT (30 40)', { type: 'Point', coordinates: [30, 40] }]) {
    const { warnings } = await api.ok('PATCH', `${d}/points`, [{ id: 'van', [typeof home]: home }]);
    t.match(warnings, [/holds positions, but a patch takes no coordinates/]);
  }
  await api.ok('PATCH', `${d}/points`, { id: 'van', depot: { lat: 50, lon: 60 } });
  t.has(await api.ok('PATCH', `${d}/points/van`, { stops: [{ latitude: 7, longitude: 8 }] }), {
    latitude: 1,
    longitude: 2,
  });
  const feature = { type: 'Feature', geometry: { type: 'Point', coordinates: [4, 3] }, properties: {} };
  t.has(await api.ok('PATCH', `${d}/points/van`, feature), { latitude: 3, longitude: 4, depot: { lat: 50 } });
});

t.test('a field from a nested value follows that value', async (t) => {
  const d = await fleet([{ id: 1, at: { x: 1, y: 2 }, n: 0 }], 'key=id&dimensions=at.x,at.y');
  t.has(await api.ok('PATCH', `${d}/points/1`, { n: 1 }), { 'at.x': 1, 'at.y': 2 });
  t.has(await api.ok('PATCH', `${d}/points/1`, { at: { x: 5 } }), { 'at.x': 5, 'at.y': null });
});

t.test('one point', async (t) => {
  const d = await fleet([{ x: 1, y: 1, ts: 5 }], '');
  t.strictSame(await api.ok('PATCH', `${d}/points/1`, { _id: 1, Y: 2 }), { _id: 1, x: 1, y: 2, ts: 5 });
  t.strictSame(await api.ok('PATCH', `${d}/points/1`, {}), { _id: 1, x: 1, y: 2, ts: 5 });
  const late = await api.send('PATCH', `${d}/points/1?ifNewer=ts`, { x: 9, ts: 5 });
  t.same([late.body.x, late.headers['orthant-skipped']], [1, '1']);
  const before = await api.ok('GET', d);
  for (const key of [2, 'text'])
    await api.refused('point-not-found', /no point/, 'PATCH', `${d}/points/${key}`, { n: 1 });
  await api.refused('dataset-not-found', /no dataset/, 'PATCH', 'none/points/1', { x: 1 });
  await api.refused('invalid-value', /key cannot be changed/, 'PATCH', `${d}/points/1`, { _id: 2 });
  await api.refused('invalid-value', /"x"/, 'PATCH', `${d}/points/1`, { x: 'far' });
  await api.refused('invalid-request', /holds 2 points/, 'PATCH', `${d}/points/1`, [{ x: 1 }, { x: 2 }]);
  t.strictSame(await api.ok('GET', d), before, 'a refusal changes nothing');
});

t.test('ifNewer needs a number or date that the upload has', async (t) => {
  const d = await fleet();
  await api.refused('unknown-field', /"time" in ifNewer/, 'PATCH', `${d}/points?ifNewer=time`, [VAN]);
  await api.refused('invalid-settings', /string field/, 'POST', `${d}/points?ifNewer=driver`, [VAN]);
  await api.refused('invalid-value', /No point .* "ts"/, 'PATCH', `${d}/points?ifNewer=ts`, [{ id: 'van', x: 2 }]);
  await api.refused('invalid-request', /"ifNewer"/, 'PUT', `${d}/points?ifNewer=ts`, [VAN]);
  t.has(await api.ok('PATCH', `${d}/points?ifNewer=ts`, []), { skipped: 0, updated: 0 });
  t.has(await api.ok('PATCH', 'fresh/points?key=id&ifNewer=ts', [VAN, { id: 'van', ts: 3 }]), {
    inserted: 1,
    skipped: 1,
  });
});

t.test('If-Match holds every write to a version', async (t) => {
  const d = await fleet([VAN, { ...VAN, id: 'bus' }]);
  const writes = [
    ['POST', '/points', [VAN]],
    ['PATCH', '/points', [VAN]],
    ['PATCH', '/points/van', { x: 3 }],
    ['DELETE', '/points/bus'],
    ['POST', '/delete', { keys: ['cab'] }],
    ['POST', '/delete', { box: { x: 9 } }],
    ['POST', '/rebuild', {}],
    ['PUT', '/points', [VAN]],
    ['DELETE', ''],
  ];
  for (const [i, [method, path, body]] of writes.entries()) {
    const detail = new RegExp(`is at version ${i + 1},`);
    for (const stale of [i, i + 2])
      await api.refused('precondition-failed', detail, method, d + path, body, { 'if-match': `"${stale}"` });
    t.ok((await api.send(method, d + path, body, { 'if-match': `"0", "${i + 1}"` })).status < 300, method + path);
  }
  await api.refused('precondition-failed', /does not exist/, 'POST', `${d}/points`, [VAN], { 'if-match': '*' });
  await api.refused('precondition-failed', /does not exist/, 'PUT', d, {}, { 'if-match': '"1"' });
  await api.refused('invalid-request', /must name a version/, 'POST', `${d}/points`, [VAN], { 'if-match': 'W/"a"' });
});

t.test('writes that arrive together', async (t) => {
  const d = await fleet();
  const together = (make) => Promise.all(Array.from({ length: 12 }, (_, i) => api.send(...make(i))));
  const rivals = await together((x) => ['PATCH', `${d}/points/van`, { x }, { 'if-match': '"1"' }]);
  t.equal(rivals.filter(({ status }) => status === 200).length, 1, 'one If-Match wins');
  const answers = await together((i) => ['PATCH', `${d}/points/van`, { [`f${i}`]: i, y: i }]);
  t.ok(
    answers.every(({ body }, i) => body.y === i),
    'each answer is the point as its own write left it',
  );
  t.has(await api.ok('GET', `${d}/points/van`), Object.fromEntries(answers.map((_, i) => [`f${i}`, i])));
  await together((i) => (i === 6 ? ['DELETE', `${d}/points/van`] : ['PATCH', `${d}/points/van`, { x: i }]));
  t.equal(await api.count(d), 0, 'a patch of one point does not bring a deleted one back');
});
