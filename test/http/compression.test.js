import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import t from 'tap';
import { compressIfLarge } from '../../dist/http/compression.js';
import { openApi } from './api.js';

const api = await openApi(t);
const points = Array.from({ length: 20_000 }, (_, x) => ({ x, y: x % 7, name: `café ${x}` }));
await api.ok('PUT', 'a/points', points);

const get = (path, accepted) =>
  api.app.inject({
    url: path.startsWith('/') ? path : `/v1/datasets/a/${path}`,
    headers: accepted === undefined ? {} : { 'accept-encoding': accepted },
  });

t.test('large answers, exports and pages come compressed, and decode to the plain ones', async (t) => {
  for (const path of ['report', 'report?limit=20000', 'report?format=csv', 'report?format=arrow', '/openapi.json']) {
    const plain = await get(path);
    t.equal(plain.headers['content-encoding'], undefined);
    t.match(`${plain.headers.vary}`, 'Accept-Encoding');
    for (const [encoding, decode] of Object.entries({ gzip: gunzipSync, br: brotliDecompressSync })) {
      const { headers, rawPayload } = await get(path, encoding);
      t.equal(headers['content-encoding'], encoding, path);
      t.ok(rawPayload.length < plain.rawPayload.length / 2 && decode(rawPayload).equals(plain.rawPayload));
    }
  }
});

t.test('small ones stay plain', async (t) => {
  for (const path of ['count', 'report?limit=10', 'report?format=csv&x=1..5']) {
    const { headers, body } = await get(path, 'gzip, br');
    t.equal(headers['content-encoding'], undefined);
    t.equal(body, (await get(path)).body);
  }
});

t.test("the client's weights decide", async (t) => {
  for (const [accepted, expected] of [
    ['gzip;q=0', undefined],
    ['deflate, compress', undefined],
    ['', undefined],
    ['gzip;q=0.2, identity', undefined],
    ['br;q=0.5, GZIP', 'gzip'],
    ['*', 'br'],
  ]) {
    t.equal((await get('report', accepted)).headers['content-encoding'], expected, accepted);
  }
});

t.test('a source that fails fails the answer, and an answer that is left ends its source', async (t) => {
  let closed = 0;
  async function* source(chunks) {
    try {
      for (let i = 0; i < chunks; i++) yield crypto.getRandomValues(new Uint8Array(65_536));
      throw new Error('midway');
    } finally {
      closed++;
    }
  }
  const body = (chunks) => compressIfLarge(source(chunks), { 'accept-encoding': 'gzip' }, []);
  await t.rejects(async () => {
    for await (const _ of body(5));
  }, /midway/);
  for await (const _ of body(Infinity)) break;
  t.equal(closed, 2);
});

t.test("the explorer's files are compressed, and not sent twice", async (t) => {
  const url = '/assets/explorer/vendor/d3.min.js';
  const { headers, rawPayload } = await get(url, 'gzip');
  t.equal(gunzipSync(rawPayload).toString(), (await get(url)).body);
  t.equal((await api.app.inject({ url, headers: { 'if-none-match': `"other", ${headers.etag}` } })).statusCode, 304);
  t.equal((await api.app.inject({ url, headers: { 'if-none-match': '"other"' } })).statusCode, 200);
});
