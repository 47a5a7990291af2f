import { Validator } from '@seriousme/openapi-schema-validator';
import t from 'tap';
import { openApi } from '../api.js';

const POINTS = [
  { id: 'a/1', lat: -17, lon: 178, at: '2024-03-01T10:00:00Z', kind: 'x' },
  { id: 'b', lat: -18, lon: 182, at: '2024-03-02T10:00:00Z', kind: 'y' },
  { id: 'c', lat: 5, lon: 30, at: '2024-04-01T00:00:00Z', kind: 'x' },
  { id: 'd', lat: null, lon: null, at: null, kind: 'x' },
];

const api = await openApi(t);
await api.ok('PUT', 'p/points?key=id', POINTS);
await api.ok('PUT', 'timeless/points', [{ stop_lat: 1, stop_lon: 350, id: 'not the key' }]);
await api.ok('PUT', 'flat/points', [{ x: 1, y: 2 }]);

const hrefOf = ({ links }, wanted) => links.find(({ rel }) => rel === wanted)?.href;
const get = async (url) => JSON.parse((await api.send('GET', url.replace('http://localhost', ''))).text);
const ids = async (query) => (await get(`/ogc/collections/p/items?${query}`)).features.map(({ id }) => id).join(' ');

t.test('links lead from the landing page to every feature', async (t) => {
  const landing = await get('/ogc');
  t.match((await get(hrefOf(landing, 'conformance'))).conformsTo, [/conf\/core$/, /conf\/oas30$/, /conf\/geojson$/]);
  const validator = new Validator();
  const document = await get(hrefOf(landing, 'service-desc'));
  t.strictSame([await validator.validate(document), validator.version], [{ valid: true }, '3.0']);
  t.doesNotThrow(() => validator.resolveRefs());

  const { collections } = await get(hrefOf(landing, 'data'));
  t.strictSame(
    collections.map(({ id, extent }) => [id, extent.spatial.bbox, extent.temporal?.interval]),
    [
      ['p', [[-180, -18, 180, 5]], [['2024-03-01T10:00:00.000Z', '2024-04-01T00:00:00.000Z']]],
      ['timeless', [[-10, 1, -10, 1]], undefined],
    ],
  );
  t.strictSame(await get(hrefOf(collections[0], 'self')), collections[0]);

  const pages = [];
  for (let url = `${hrefOf(collections[0], 'items')}?kind=x&limit=1&f=json`; url; url = hrefOf(pages.at(-1), 'next')) {
    pages.push(await get(url));
  }
  t.strictSame(
    pages.map(({ numberMatched, numberReturned, features }) => [numberMatched, numberReturned, features[0].id]),
    ['a/1', 'c', 'd'].map((id) => [3, 1, id]),
  );
  t.equal(pages[2].features[0].geometry, null);
});

t.test('a feature has its key as its id, and a longitude within ±180', async (t) => {
  const feature = await get('/ogc/collections/p/items/a%2F1');
  t.match(feature, { type: 'Feature', id: 'a/1', geometry: { coordinates: [178, -17] }, properties: { kind: 'x' } });
  t.strictSame(await get(hrefOf(feature, 'self')), feature);
  t.match(await get('/ogc/collections/timeless/items/1'), {
    id: 1,
    geometry: { type: 'Point', coordinates: [-10, 1] },
    properties: { id: 'not the key', stop_lon: 350 },
  });
});

t.test('bbox, datetime and limit', async (t) => {
  t.equal(await ids('bbox=170,-20,-170,0'), 'a/1 b');
  t.equal(await ids('bbox=-179,-20,-5,-170,0,5'), 'b');
  t.equal(await ids('datetime=2024-03-02T11:00:00%2B01:00'), 'b');
  t.equal(await ids('datetime=2024-03-02T00:00:00Z/..'), 'b c');
  t.equal(await ids('datetime=/2024-03-02T10:00:00Z&at.gt=2024-03-01'), 'b');
  t.equal(await ids('datetime=2024-03-01/2024-04-01&bbox=0,-90,179,90'), 'a/1 c');
  t.equal(await ids('limit=99999999'), 'a/1 b c d');
  t.equal((await get('/ogc/collections/timeless/items?datetime=2024-03-01')).numberMatched, 1);
  for (const query of ['datetime=soon', 'datetime=../..', 'limit=0', 'f=html']) {
    await api.refused('invalid-request', new RegExp(query.split('=')[0]), 'GET', `/ogc/collections/p/items?${query}`);
  }
  await api.refused('unknown-field', /"colour"/, 'GET', '/ogc/collections/p/items?colour=red');
  await api.refused('dataset-not-found', /no latitude/, 'GET', '/ogc/collections/flat/items');
  await api.refused('dataset-not-found', /"none"/, 'GET', '/ogc/collections/none');
  await api.refused('point-not-found', /"z"/, 'GET', '/ogc/collections/p/items/z');
});

t.test('every route needs a token, and links follow a trusted proxy only', async (t) => {
  const guarded = await openApi(t, { tokens: ['w'], readTokens: ['r'], trustedProxies: ['127.0.0.1'] });
  await guarded.ok('PUT', 'p/points?key=id', POINTS, { authorization: 'Bearer w' });
  const headers = {
    authorization: 'Bearer r',
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'maps.example',
    'x-forwarded-prefix': '/points/',
  };
  const below = [
    '',
    '/api',
    '/collections',
    '/collections/p',
    '/collections/p/items?limit=1',
    '/collections/p/items/b',
  ];
  for (const path of [...below.map((end) => `/ogc${end}`), '/v1/datasets/p/tiles.json']) {
    await guarded.refused('unauthorized', /token/, 'GET', path);
    const linksOf = ({ text }) => text.match(/https?:\/\/(?!www\.opengis)[^"]+/g);
    const proxied = linksOf(await guarded.send('GET', path, undefined, headers));
    t.ok(
      proxied.every((href) => /^https:\/\/maps\.example\/points\/\w/.test(href)),
      `${proxied}`,
    );
    const direct = linksOf(await api.send('GET', path, undefined, headers));
    t.ok(
      direct.every((href) => /^http:\/\/localhost\/(ogc|docs|v1)/.test(href)),
      `${direct}`,
    );
  }
});
