import { createReadStream } from 'node:fs';
import { Orthant, OrthantError } from 'orthant/client';
import t from 'tap';
import { startProcess } from '../cli/process.js';

const token = 'client-test-0123456789';
const server = await startProcess(['--token', token]);
t.teardown(() => server.stop());
const orthant = new Orthant(`${server.url}/`, { token });

async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

t.test('a streamed file answers every query', async (t) => {
  const zips = orthant.dataset('zips');
  const file = createReadStream('node_modules/vega-datasets/data/zipcodes.csv');
  t.match(await zips.replace(file, { key: 'zip_code', options: { leafSize: 16 } }), { inserted: 42_049 });
  t.match(await orthant.datasets(), [{ name: 'zips', options: { leafSize: 16 } }]);
  const box = { latitude: [40, 41], longitude: [-75, -73] };
  t.strictSame(await zips.count({ box }), { count: 995 });
  t.strictSame(await zips.exists({ box: { state: 'ZZ' } }), { exists: false });
  t.match(await zips.get('00501'), { city: 'Holtsville' });
  t.equal(await zips.get('none'), undefined);

  const pages = await collect(zips.pages({ box, limit: 400 }));
  t.strictSame(
    pages.map(({ points }) => points.length),
    [400, 400, 195],
  );
  const points = await collect(zips.points({ box, limit: 77 }));
  t.strictSame(
    points,
    pages.flatMap((page) => page.points),
  );
  const lines = (await (await zips.export({ box, format: 'ndjson' })).text()).trim().split('\n');
  t.strictSame(
    lines.map((line) => JSON.parse(line)),
    points,
  );

  const { max } = (await zips.aggregate({ box })).fields.latitude;
  t.equal((await zips.top({ box, by: 'latitude', k: 1 })).points[0].latitude, max);
  t.strictSame((await zips.histogram({ box, bins: [{ field: 'latitude', count: 1 }] })).counts, [995]);
  t.strictSame((await zips.nearest({ geo: { lat: 40.922326, lon: -72.637078 }, k: 1 })).distances, [0]);
  t.strictSame(await zips.batch([{ op: 'count', box }, { op: 'exists' }]), {
    results: [{ count: 995 }, { exists: true }],
  });
  t.equal((await zips.compare({ structures: ['scan'] })).recommended, 'scan');
  t.equal((await zips.rebuild({ structure: 'grid' })).structure, 'grid');
  t.ok((await orthant.structures()).some(({ name }) => name === 'grid'));
  await zips.drop();
  await t.rejects(zips.describe(), { name: 'OrthantError', code: 'dataset-not-found', status: 404 });
});

t.test('any key can be fetched and deleted', async (t) => {
  const odd = orthant.dataset('odd');
  await odd.create({ dimensions: ['x'], key: 'id' });
  const keys = ['.', '..', 'a/b?c#d', '100%'];
  await odd.add(keys.map((id, x) => ({ id, x })));
  for (const [x, id] of keys.entries()) t.same(await odd.get(id), { id, x });
  t.match(await odd.delete({ keys }), { deleted: 4, count: 0 });
  await t.rejects(orthant.dataset('..').drop(), TypeError);
});

t.test('values that JSON would turn into null are never sent as that by mistake', async (t) => {
  const values = orthant.dataset('values');
  await values.add([
    { x: 1, y: Number.NaN, at: new Date(0) },
    { x: 2, y: 2 },
  ]);
  t.match(await values.get(1), { y: null, at: '1970-01-01T00:00:00.000Z' });
  t.strictSame(await values.count({ box: { x: [2, Infinity], y: { gt: -Infinity } } }), { count: 1 });
  await t.rejects(values.delete({ box: { x: [Number.NaN, 5] } }), TypeError);
  await t.rejects(values.delete({ box: { x: [Infinity, null] } }), TypeError);
  await t.rejects(values.count({ box: { at: { lt: new Date('never') } } }), TypeError);
  await t.rejects(values.add([{ x: Infinity, y: 1 }]), TypeError);
});

t.test('a delete is not sent if JSON would lose a part of it', async (t) => {
  const kept = orthant.dataset('kept');
  await kept.add([{ x: 1, y: 1 }]);
  const slips = [
    undefined,
    { box: { x: undefined } },
    { box: { x: [undefined, 5] } },
    { box: { x: { gte: 0, lt: undefined } } },
    { box: {}, within: undefined },
    { keys: [1, undefined] },
    { box: { x: () => 1 } },
    { box: new Map([['x', 2]]) },
    { box: Promise.resolve({ x: 2 }) },
  ];
  for (const request of slips) await t.rejects(kept.delete(request), { name: 'TypeError', message: /not sent/ });
  t.strictSame(await kept.count({ box: { x: undefined } }), { count: 1 });
  t.match(await kept.delete({ box: { x: [1n, null] } }), { deleted: 1 });
});

t.test('errors are typed', async (t) => {
  const error = await new Orthant(server.url).datasets().catch((error) => error);
  t.type(error, OrthantError);
  t.match(error, { code: 'unauthorized', status: 401, requestId: /./, message: /token/i });
  const answering = (respond) => new Orthant(server.url, { fetch: async () => respond() }).datasets();
  await t.rejects(
    answering(() => new Response('<html>', { status: 502 })),
    { code: 'unexpected-answer', status: 502 },
  );
  await t.rejects(
    answering(() => new Response('<html>')),
    { code: 'unexpected-answer', status: 200 },
  );
  await t.rejects(
    answering(() => Promise.reject(new Error('refused'))),
    { code: 'unreachable', status: 0 },
  );
  await t.rejects(orthant.datasets({ signal: AbortSignal.abort() }), { name: 'AbortError' });
});

t.test('it asks for the newest version that it has seen, and tries again while a replica is behind', async (t) => {
  const behind = [503, 2, { code: 'replica-behind', detail: 'Behind.' }];
  const answers = [[200, 7, {}], behind, [200, 9, { count: 1 }], [200, 1, {}], behind, behind, behind];
  const asked = [];
  const fetch = async (_url, { headers }) => {
    asked.push(headers.get('orthant-min-version'));
    const [status, version, body] = answers.shift();
    return Response.json(body, { status, headers: { 'orthant-version': version } });
  };
  const client = new Orthant(server.url, { fetch });
  await client.dataset('a').add([{ x: 1 }]);
  t.strictSame(await client.dataset('a').count(), { count: 1 });
  await client.dataset('b').count();
  await t.rejects(client.dataset('a').count(), { code: 'replica-behind' });
  t.strictSame(asked, [null, '7', '7', null, '9', '9', '9']);
});
