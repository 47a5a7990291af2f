// A client that openapi-typescript generated from openapi.yaml, with every option that has a default left out.
import createClient from 'openapi-fetch';
import type { paths } from './api.js';

export async function run(baseUrl: string) {
  const client = createClient<paths>({ baseUrl });
  const path = { name: 'generated' };
  const points = [1, 2, 3, 4].map((x) => ({ id: `p/${x}`, x, y: 10 * x }));
  const settings = { key: 'id', dimensions: ['x', 'y'], types: 'id:string' };
  await client.PUT('/v1/datasets/{name}/points', { params: { path, query: settings }, body: points });
  await client.POST('/v1/datasets/{name}/points', { params: { path }, body: { id: 'last', x: 5, y: 50 } });

  const byGet = [
    await client.GET('/v1/datasets/{name}/count', { params: { path, query: { box: { x: '2..', 'y.lt': 50 } } } }),
    await client.GET('/v1/datasets/{name}/exists', { params: { path, query: { box: { x: 9 } } } }),
    await client.GET('/v1/datasets/{name}/report', { params: { path, query: { box: { x: 2 }, fields: ['x', 'y'] } } }),
    await client.GET('/v1/datasets/{name}/aggregate', {
      params: { path, query: { fields: ['x'], ops: ['min', 'max'] } },
    }),
    await client.GET('/v1/datasets/{name}/top', { params: { path, query: { by: 'x', fields: ['x'] } } }),
    await client.GET('/v1/datasets/{name}/histogram', { params: { path, query: { bins: 'x:2' } } }),
    await client.GET('/v1/datasets/{name}/nearest', { params: { path, query: { to: 'x:0', fields: ['x'] } } }),
    await client.GET('/v1/datasets/{name}/group', {
      params: { path, query: { box: { 'x.in': '1,2,3' }, by: ['x:2'], fields: ['y'], ops: ['p50'], sort: ['-x'] } },
    }),
  ];
  const params = { path };
  const byPost = [
    await client.POST('/v1/datasets/{name}/count', { params, body: { box: { x: [2, null], y: { lt: 50 } } } }),
    await client.POST('/v1/datasets/{name}/exists', { params, body: { box: { x: 9 } } }),
    await client.POST('/v1/datasets/{name}/report', { params, body: { box: { x: 2 }, fields: ['x', 'y'] } }),
    await client.POST('/v1/datasets/{name}/aggregate', { params, body: { fields: ['x'], ops: ['min', 'max'] } }),
    await client.POST('/v1/datasets/{name}/top', { params, body: { by: 'x', fields: ['x'] } }),
    await client.POST('/v1/datasets/{name}/histogram', { params, body: { bins: [{ field: 'x', count: 2 }] } }),
    await client.POST('/v1/datasets/{name}/nearest', { params, body: { to: { x: 0 }, fields: ['x'] } }),
    await client.POST('/v1/datasets/{name}/group', {
      params,
      body: {
        box: { x: { in: [1, 2, 3] } },
        by: [{ field: 'x', width: 2 }],
        fields: ['y'],
        ops: ['p50'],
        sort: ['-x'],
      },
    }),
  ];
  const batch = await client.POST('/v1/datasets/{name}/batch', {
    params,
    body: { queries: [{ op: 'top', by: 'x', fields: ['x'] }] },
  });
  const point = await client.GET('/v1/datasets/{name}/points/{key}', { params: { path: { ...path, key: 'p/1' } } });
  const deleted = await client.POST('/v1/datasets/{name}/delete', { params, body: { box: { x: [1, 2] } } });
  // @ts-expect-error: `by` is required.
  const refused = await client.POST('/v1/datasets/{name}/top', { params, body: {} });

  return {
    byGet: byGet.map(({ data, error }) => data ?? error),
    byPost: byPost.map(({ data, error }) => data ?? error),
    batch: batch.data?.results,
    point: point.data,
    deleted: deleted.data?.deleted,
    code: refused.error?.code,
  };
}
