/** Requests to a running server, for the tests that kill and restart one. */
import assert from 'node:assert/strict';

/** `path` is below /v1/datasets. A text body goes as it is. */
export async function send({ url }, method, path, body = undefined, headers = {}) {
  const response = await fetch(`${url}/v1/datasets${path && '/'}${path}`, {
    method,
    headers,
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  const text = await response.text();
  const json = /[/+]json/.test(response.headers.get('content-type') ?? '') && text !== '';
  return {
    status: response.status,
    version: response.headers.get('orthant-version'),
    body: json ? JSON.parse(text) : text,
  };
}

/** The body of an answer that must be a success. */
export async function ok(server, method, path, ...rest) {
  const { status, body } = await send(server, method, path, ...rest);
  assert.ok(status < 300, `${method} ${path}: ${status} ${JSON.stringify(body)}`);
  return body;
}

export async function pointsOf(server, name) {
  const lines = await ok(server, 'GET', `${name}/report?format=ndjson`);
  return lines.split('\n').flatMap((line) => (line === '' ? [] : JSON.parse(line)));
}

/** Every dataset's description and points. Bytes are left out: they depend on when merges ran. */
export async function everything(server) {
  const all = {};
  for (const { bytes: _, ...description } of (await ok(server, 'GET', '')).datasets) {
    all[description.name] = { ...description, points: await pointsOf(server, description.name) };
  }
  return all;
}

export async function metric({ url }, name) {
  const text = await (await fetch(`${url}/metrics`)).text();
  return Number(new RegExp(`^orthant_${name} (\\S+)`, 'm').exec(text)[1]);
}

/** Points of which `assertBatches` can tell that all or none arrived. */
export function batchOf(batch, size, more = {}) {
  return Array.from({ length: size }, (_, y) => ({ x: batch, y, ...more }));
}

/** Each acknowledged batch is there once, no refused one is there, and none is there in part. */
export function assertBatches(points, size, acknowledged, refused = []) {
  const counts = new Map();
  for (const { x } of points) counts.set(x, (counts.get(x) ?? 0) + 1);
  for (const [batch, count] of counts) assert.equal(count, size, `batch ${batch} has ${count} points`);
  for (const batch of acknowledged) assert.ok(counts.has(batch), `batch ${batch} was acknowledged and is lost`);
  for (const batch of refused) assert.ok(!counts.has(batch), `batch ${batch} was refused and is there`);
}
