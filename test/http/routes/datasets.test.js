import t from 'tap';
import { structures } from '../../../dist/index/index.js';
import { openApi } from '../api.js';

t.test('a dataset is created, described, listed, rebuilt and dropped', async (t) => {
  const api = await openApi(t);
  const settings = { dimensions: ['a', 'b'], key: 'id', types: { id: 'string' } };
  t.match(await api.send('PUT', 'd', settings), { status: 201, headers: { location: '/v1/datasets/d' } });
  t.equal((await api.send('PUT', 'd', settings)).status, 200);
  await api.refused('conflict', /key/, 'PUT', 'd', { ...settings, key: 'other' });

  await api.ok('POST', 'd/points', [{ id: 7, a: 1, b: 2 }]);
  const described = await api.send('GET', 'd');
  t.match(described.body, { name: 'd', count: 1, key: 'id', dimensions: ['a', 'b'], structure: 'kd-tree' });
  t.equal(described.headers['orthant-version'], `${described.body.version}`);
  t.same(await api.ok('GET', '/v1/datasets/'), { datasets: [described.body] });

  t.match(await api.ok('POST', 'd/rebuild', { structure: 'scan', dimensions: ['b'] }), { dimensions: ['b'] });
  t.match(await api.ok('POST', 'd/rebuild'), { structure: 'scan' });
  t.match(await api.ok('POST', 'd/rebuild?structure=kd-tree&options=leafSize:16'), { options: { leafSize: 16 } });
  await api.refused('invalid-settings', /kd-tree/, 'POST', 'd/rebuild', { structure: 'oak' });
  await api.refused('invalid-settings', /"key".*dimensions, measures/, 'POST', 'd/rebuild', { key: 'a' });

  t.equal((await api.send('DELETE', 'd')).status, 204);
  await api.refused('dataset-not-found', /"d"/, 'GET', 'd');
  await api.refused('dataset-not-found', /"d"/, 'DELETE', 'd');
});

t.test('a request that was meant for another route changes nothing', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'd/points', 'x,y\n1,2\n');
  await api.refused('invalid-request', /add \/points/, 'PUT', 'd', 'x,y\n1,2\n');
  await api.refused('invalid-request', /takes no body/, 'DELETE', 'd', { keys: [1] });
  await api.refused('invalid-request', /Unknown option "x"/, 'DELETE', 'd?x=1');
  await api.refused('invalid-request', /takes no body/, 'GET', 'd/count', { box: { x: 5 } });
  await api.refused('method-not-allowed', /no slash at the end/, 'PUT', 'd/points/file.csv', 'x,y\n');
  await api.refused('method-not-allowed', /DELETE/, 'DELETE', 'd/points/');
  t.equal(await api.count('d'), 1);
});

t.test('names are checked', async (t) => {
  const api = await openApi(t);
  for (const name of ['-a', '_a', 'a%20b', 'a%2Fb', 'é', 'a'.repeat(65)].map((name) => name.replace('é', '%C3%A9'))) {
    await api.refused('invalid-request', /name of a dataset/, 'PUT', name);
    await api.refused('invalid-request', /name of a dataset/, 'POST', `${name}/points`, [{ x: 1, y: 1 }]);
  }
  for (const name of ['constructor', 'A.b-c_1', 'a'.repeat(64)]) t.equal((await api.ok('PUT', name)).name, name);
});

t.test('unknown paths and methods are problems that point the way', async (t) => {
  const api = await openApi(t);
  await api.refused('route-not-found', /openapi\.json/, 'GET', '/v2/things');
  await api.refused('route-not-found', /count, exists/, 'POST', 'd/cuont', '{');
  await api.refused('invalid-request', /%25/, 'GET', 'd/points/100%');
  t.equal((await api.refused('method-not-allowed', /Use POST/, 'GET', 'd/batch')).headers.allow, 'POST');
  t.equal(
    (await api.refused('method-not-allowed', /PATCH/, 'PATCH', 'd', '{}')).headers.allow,
    'GET, HEAD, PUT, DELETE',
  );
  t.match(await api.send('HEAD', '/healthz'), { status: 200 });
});

t.test('the structures are listed', async (t) => {
  const api = await openApi(t);
  const listed = (await api.ok('GET', '/v1/structures')).structures;
  t.same(
    listed.map(({ name }) => name),
    structures.map(({ name }) => name),
  );
  t.match(
    listed.find(({ name }) => name === 'kd-tree'),
    { minDimensions: 1, maxDimensions: 16, dynamic: false },
  );
});
