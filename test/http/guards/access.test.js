import t from 'tap';
import { routes } from '../../../dist/http/routes/index.js';
import { openApi } from '../api.js';

const POINT = [{ x: 1, y: 1 }];
const bearer = (token) => ({ authorization: `Bearer ${token}` });

t.test('each route asks for the token that it should', async (t) => {
  const api = await openApi(t, { tokens: ['old-secret', 'new-secret'], readTokens: ['read-secret'], accessLog: true });
  const open = [];
  const writing = [];
  for (const { method, path } of routes) {
    const url = path.replace('{name}', 'd').replace('{key}', '1');
    const status = async (headers) => (await api.send(method, url, undefined, headers)).status;
    if ((await status({})) !== 401) open.push(path);
    if ((await status(bearer('read-secret'))) === 403)
      writing.push(`${method} ${path.replace('/v1/datasets/{name}', '')}`.trim());
  }
  t.same(open, ['/healthz', '/readyz', '/openapi.json']);
  t.same(writing.sort(), [
    'DELETE',
    'DELETE /points/{key}',
    'PATCH /points',
    'PATCH /points/{key}',
    'POST /compare',
    'POST /delete',
    'POST /points',
    'POST /rebuild',
    'POST /v1/preview',
    'PUT',
    'PUT /points',
  ]);

  await api.ok('PUT', 'd/points', POINT, bearer('old-secret'));
  await api.ok('PUT', 'd/points', POINT, { authorization: 'bearer new-secret' });
  t.same(await api.ok('POST', 'd/count', {}, bearer('read-secret')), { count: 1 });
  t.equal((await api.send('HEAD', 'd/count')).status, 401);
  for (const token of ['new-secre', 'new-secrets', 'NEW-SECRET', `new-secret${'x'.repeat(999)}`, '']) {
    const { headers } = await api.refused('unauthorized', /Bearer/, 'GET', 'd/count', undefined, bearer(token));
    t.match(headers['www-authenticate'], /^Bearer/);
  }
  await api.send('GET', 'd/count?token=new-secret');
  await api.send('GET', 'd/count?x=new-secret', undefined, bearer('read-secret'));
  t.notMatch(JSON.stringify(api.log), /secret/);
});

t.test('with only a read token, nobody writes', async (t) => {
  const api = await openApi(t, { readTokens: ['reader'] });
  await api.refused('unauthorized', /needs a token/, 'PUT', 'd/points', POINT);
  await api.refused('read-only', /read-only/, 'PUT', 'd/points', POINT, bearer('reader'));
});

t.test('pages of other origins are refused, and its own pass', async (t) => {
  const api = await openApi(t, { hosts: 'any' });
  const passing = [
    { host: 'localhost:8080', origin: 'http://localhost:8080' },
    { host: 'data.example:443', origin: 'https://data.example' },
    { host: 'orthant:8080', origin: 'https://data.example', 'sec-fetch-site': 'same-origin' },
    { host: 'orthant:8080', origin: 'https://data.example', 'x-forwarded-host': 'data.example' },
    { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' },
  ];
  const refused = [
    { host: 'localhost:8080', origin: 'http://localhost:3000' },
    { host: 'localhost:8080', origin: 'null' },
    { host: 'data.example', origin: 'https://data.example.other.example' },
    { host: 'data.example', origin: 'http://data.example', 'sec-fetch-site': 'cross-site' },
    { origin: 'https://other.example', 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' },
    { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'no-cors' },
  ];
  for (const headers of refused)
    await api.refused('forbidden-origin', /--cors-origin/, 'POST', 'd/points', POINT, headers);
  for (const headers of passing) t.same(await api.ok('GET', '/v1/datasets', undefined, headers), { datasets: [] });
});

t.test('--cors-origin lets a page in, to errors too', async (t) => {
  const origin = 'https://app.example';
  const api = await openApi(t, { corsOrigins: [origin], tokens: ['secret'] });
  const asking = { 'access-control-request-method': 'PUT', 'access-control-request-headers': 'authorization' };
  t.match(await api.send('OPTIONS', 'd/points', undefined, { origin, ...asking }), {
    status: 204,
    headers: { 'access-control-allow-methods': /PUT/, 'access-control-allow-headers': 'authorization' },
  });
  const allowed = { 'access-control-allow-origin': origin, 'access-control-expose-headers': /Orthant-Version.*ETag/ };
  t.match(await api.send('PUT', 'd/points', POINT, { origin }), { status: 401, headers: allowed });
  t.match(await api.send('PUT', 'd/points', POINT, { origin, ...bearer('secret') }), { status: 201, headers: allowed });
  const report = await api.send('GET', 'd/report', undefined, { origin, ...bearer('secret') });
  t.same(`${report.headers.vary}`.split(/, ?/).sort(), ['Accept', 'Origin']);
  await api.refused('forbidden-origin', /other/, 'OPTIONS', 'd', undefined, {
    origin: 'https://other.example',
    ...asking,
  });

  const anyone = await openApi(t, { corsOrigins: ['*'] });
  t.equal((await anyone.send('GET', '/healthz', undefined, { origin })).headers['access-control-allow-origin'], '*');
});

t.test('a foreign Host is refused', async (t) => {
  const api = await openApi(t, { hosts: ['data.example'] });
  for (const host of ['localhost', 'LOCALHOST.:1', '127.0.0.1:8080', '[::1]:8080', 'a.localhost', 'data.example:443']) {
    t.equal((await api.send('GET', '/healthz', undefined, { host })).status, 200, host);
  }
  for (const host of ['other.example', 'other.example', 'localhost.example', '127.0.0.1.example', 'notlocalhost']) {
    await api.refused('forbidden-host', /--allow-host/, 'GET', '/v1/datasets', undefined, { host });
  }
});

t.test('the rate limit is for each address, and spares health checks', async (t) => {
  const api = await openApi(t, { rateLimit: { requests: 2, millis: 60_000 }, trustedProxies: ['loopback'] });
  const from = (address) => ['GET', '/v1/datasets', undefined, { 'x-forwarded-for': address }];
  await api.ok(...from('192.0.2.1'));
  await api.ok(...from('192.0.2.1'));
  const { headers } = await api.refused('rate-limited', /2 requests in 60 s/, ...from('192.0.2.1'));
  t.ok(headers['retry-after'] >= 50 && headers['retry-after'] <= 60);
  await api.ok(...from('192.0.2.2'));
  for (let i = 0; i < 5; i++) await api.ok('GET', '/readyz');

  const untrusting = await openApi(t, { rateLimit: { requests: 1, millis: 60_000 } });
  await untrusting.ok(...from('192.0.2.1'));
  await untrusting.refused('rate-limited', /Wait/, ...from('192.0.2.2'));
});
