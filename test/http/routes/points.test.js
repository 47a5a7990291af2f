import { gzipSync } from 'node:zlib';
import t from 'tap';
import { openApi } from '../api.js';

t.test('uploads create, add and replace', async (t) => {
  const api = await openApi(t);
  const first = await api.send('POST', 'd/points?dimensions=a,b&key=id&measures=&types=id:string', 'id,a,b\n1,1,2\n');
  t.match(first, { status: 201, headers: { 'orthant-version': '1' } });
  t.same(first.body, { inserted: 1, updated: 0, count: 1, version: 1, warnings: [] });
  t.same((await api.ok('GET', 'd')).measures, []);

  const more = await api.send('POST', 'd/points', gzipSync('id,a,b\n1,5,5\n2,6,6\n'), { 'content-encoding': 'gzip' });
  t.match(more, { status: 200, body: { inserted: 1, updated: 1, count: 2, version: 2 } });
  t.same(await api.ok('GET', 'd/points/1'), { id: '1', a: 5, b: 5 });
  await api.refused('conflict', /key/, 'POST', 'd/points?key=a', [{ a: 1, b: 1 }]);
  t.match(await api.ok('PUT', 'd/points', { id: 'z', a: 0, b: 0 }), { count: 1 });
});

t.test('overrides reach the reader, and unknown ones are named', async (t) => {
  const api = await openApi(t, { limits: { uploadBytes: 100 } });
  const options = 'format=csv&delimiter=%3B&decimal=,&dateOrder=mdy&skipRows=1&header=true&encoding=latin1';
  await api.ok('PUT', `d/points?${options}`, Buffer.from('a;b;c;d\nx;y;day;note\n1,5;2;03/04/2020;é\n', 'latin1'));
  t.match(await api.ok('GET', 'd/points/1'), { x: 1.5, day: '2020-03-04T00:00:00.000Z', note: 'é' });
  await api.refused('invalid-request', /"dimension".*dimensions, measures/, 'PUT', 'd/points?dimension=x', 'x\n1\n');
  await api.refused('invalid-settings', /"types.x".*"number".*not "float"/, 'PUT', 'd/points?types=x:float', 'x\n1\n');
  await api.refused('invalid-request', /FIELD:TYPE/, 'PUT', 'd/points?types=x', 'x\n1\n');
  await api.refused('too-large', /--max-upload/, 'PUT', 'd/points', `x,y\n${'1,2\n'.repeat(50)}`);
});

t.test('any text is a key in a path', async (t) => {
  const api = await openApi(t);
  const keys = [
    'a',
    'a/',
    'a/b',
    '/a',
    'a//b',
    'a b',
    'a+b',
    '100%',
    '%2F',
    'a?b#c',
    'a;b',
    'é',
    '*',
    'k'.repeat(5000),
  ];
  await api.ok(
    'PUT',
    'd/points?key=id',
    keys.map((id, x) => ({ id, x, y: 0 })),
  );
  for (const id of keys) t.equal((await api.ok('GET', `d/points/${encodeURIComponent(id)}`)).id, id);
  for (const id of ['a/', 'a/b', '/a', 'a//b', 'a+b']) t.equal((await api.ok('GET', `d/points/${id}`)).id, id);

  t.equal((await api.send('DELETE', 'd/points/a/')).status, 204);
  t.ok((await api.refused('point-not-found', /"a\/"/, 'GET', 'd/points/a/')).headers['orthant-version']);
  await api.refused('point-not-found', /"a\/"/, 'DELETE', 'd/points/a/');
  t.equal((await api.ok('GET', 'd/points/a')).id, 'a');
});

t.test('deletes take keys or a selection, and nothing by default', async (t) => {
  const api = await openApi(t);
  await api.ok(
    'PUT',
    'd/points',
    [1, 2, 3, 4, 5].map((x) => ({ x, y: 0 })),
  );
  for (const body of [undefined, {}, { keys: [1], box: {} }]) {
    await api.refused('invalid-request', /either keys or a box/, 'POST', 'd/delete', body);
  }
  await api.refused('invalid-request', /Unknown option "x"/, 'POST', 'd/delete?x=1', { box: {} });
  t.same(await api.ok('POST', 'd/delete', { keys: [1, 99] }), { deleted: 1, count: 4, version: 2 });
  t.match(await api.ok('POST', 'd/delete', { box: { x: { lte: 2 } } }), { deleted: 1 });
  t.match(await api.ok('POST', 'd/delete', { within: { type: 'ball', center: { x: 5 }, radius: 0 } }), { deleted: 1 });
  t.match(await api.ok('POST', 'd/delete', { box: {} }), { deleted: 2, count: 0 });
});

t.test('an integer that float64 would change never hits its neighbour', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'text/points?key=id', 'id,x,y\n9007199254740992,1,1\n9007199254740993,2,2\n');
  t.same(await api.ok('POST', 'text/report', '{"box":{"id":9007199254740993},"fields":["x"]}'), {
    count: 1,
    points: [{ x: 2 }],
    next: null,
  });
  await api.ok('POST', 'text/delete', '{"keys":[9007199254740993]}');
  t.equal((await api.ok('GET', 'text/points/9007199254740992')).x, 1);

  await api.ok('PUT', 'number/points?key=id&types=id:number', 'id,x,y\n9007199254740992,1,1\n');
  await api.refused('invalid-box', /digits/, 'POST', 'number/count', '{"box":{"id":9007199254740993}}');
  await api.refused('invalid-box', /digits/, 'GET', 'number/count?id=9007199254740993');
  await api.send('POST', 'number/delete', '{"keys":[9007199254740993]}');
  await api.send('DELETE', 'number/points/9007199254740993');
  t.equal(await api.count('number', 'id=9007199254740992'), 1);
});

t.test('__proto__ and constructor are field names everywhere', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'd', '{"dimensions":["__proto__","constructor"],"types":{"__proto__":"number"}}');
  await api.ok('POST', 'd/points?types=__proto__:number', '__proto__,constructor\n1,10\n2,20\n3,30\n');
  t.equal(await api.count('d', '__proto__.gte=2&__proto__.lt=3&constructor=..99'), 1);
  t.equal((await api.ok('POST', 'd/count', '{"box":{"__proto__":[2,3],"constructor":{"gt":20}}}')).count, 1);
  t.equal((await api.ok('POST', 'd/count', '{"box":{"\\u005f_proto__":1}}')).count, 1);
  t.match((await api.send('GET', 'd/aggregate?fields=__proto__&ops=sum')).text, '{"__proto__":{"sum":6}}');
  t.same((await api.ok('GET', 'd/nearest?to=__proto__:5&k=1')).distances, [2]);
  await api.refused('invalid-box', /"box.__proto__"/, 'POST', 'd/count', '{"box":{"__proto__":{"from":1}}}');
  await api.refused('invalid-settings', /"types.__proto__"/, 'PUT', 'e', '{"types":{"__proto__":"big"}}');
  await api.refused('invalid-request', /Unknown option "__proto__"/, 'POST', 'd/count?explain', '{"__proto__":{}}');
  await api.refused('unknown-field', /"toString"/, 'GET', 'd/count?toString=1');
});

t.test('a preview shows how a file reads, and stores nothing', async (t) => {
  const api = await openApi(t);
  const file = `zip,lat,lon\n${'00501,1.5,2\n'.repeat(7)}`;
  t.strictSame(await api.ok('POST', '/v1/preview?types=lon:string', file), {
    count: 7,
    fields: [
      { name: 'zip', type: 'string' },
      { name: 'lat', type: 'number' },
      { name: 'lon', type: 'string' },
    ],
    dimensions: ['lat', 'lon'],
    warnings: [],
    points: Array(5).fill({ zip: '00501', lat: 1.5, lon: '2' }),
  });
  t.strictSame((await api.ok('POST', '/v1/preview', 'age,pay\n1,2\n')).dimensions, []);
  t.strictSame(await api.ok('GET', '/v1/datasets'), { datasets: [] });
  t.equal(api.catalog.stats().memory.reserved, 0);
});

t.test('a request for a key that clients fold out of the path never reaches the dataset', async (t) => {
  const api = await openApi(t);
  await api.ok(
    'PUT',
    'd/points?key=id',
    ['..', '.', '/', '../..'].map((id, x) => ({ id, x, y: 0 })),
  );
  const url = `${await api.listen()}/v1/datasets/d`;
  for (const method of ['GET', 'DELETE']) {
    for (const key of ['..', '%2e%2E', '.%2e', '../', 'a/../..', '..?', '.', '%2e', '', 'a/..']) {
      const response = await fetch(`${url}/points/${key}`, { method });
      t.match([response.ok, (await response.json()).detail], [false, /POST …\/delete/], `${method} ${key}`);
    }
  }
  for (const key of ['.', '']) {
    const response = await fetch(`${url}/points/${key}`, { method: 'PATCH', body: '{"id": "new", "x": 9}' });
    t.match([response.status, (await response.json()).detail], [400, /key in the body/], `PATCH ${key}`);
  }
  t.equal(await api.count('d'), 4);
  t.equal((await fetch(`${url}/points/${encodeURIComponent('../..')}`, { method: 'DELETE' })).status, 204);
  t.match((await api.ok('POST', 'd/report', { box: { id: '..' } })).points, [{ x: 0 }]);
  t.match(await api.ok('POST', 'd/delete', { keys: ['..', '.'] }), { deleted: 2, count: 1 });
  t.match(await (await fetch(`${url}/`)).json(), { name: 'd' });
  await api.ok('DELETE', 'd');
});
