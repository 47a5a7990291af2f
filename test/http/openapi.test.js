import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import t from 'tap';
import { parse } from 'yaml';
import { z } from 'zod';
import * as schemas from '../../dist/http/schemas/index.js';
import { PROBLEM_STATUS } from '../../dist/problem.js';
import { openApi } from './api.js';
import { assertFits, document } from './contract.js';

const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), ...operation })),
);

t.test('openapi.yaml is what the service serves', async (t) => {
  const api = await openApi(t);
  const written = parse(readFileSync(new URL('../../openapi.yaml', import.meta.url), 'utf8'));
  t.strictSame(written, await api.ok('GET', '/openapi.json'), 'else run `npm run openapi`');
  t.strictSame(written, document);
});

t.test('it is valid OpenAPI 3.1, and every reference resolves', async (t) => {
  const validator = new Validator();
  t.same(await validator.validate(structuredClone(document)), { valid: true });
  t.equal(validator.version, '3.1');
  t.doesNotThrow(() => validator.resolveRefs());
  t.match(await new Validator().validate({ ...document, paths: { nonsense: 1 } }), { valid: false });
  t.equal(new Set(operations.map(({ operationId }) => operationId)).size, operations.length);
});

t.test('the router and the document hold the same routes of the API', async (t) => {
  const { app } = await openApi(t);
  await app.ready();
  const routed = [];
  const trail = [];
  for (const line of app.printRoutes({ commonPrefix: true }).split('\n')) {
    const [, indent, piece, methods] = /^(.*?)[├└]── (.*?)(?: \((.*)\))?$/.exec(line) ?? [];
    if (piece === undefined) continue;
    trail.splice(indent.length / 4, trail.length, piece);
    const path = trail
      .join('')
      .replace(/:(\w+)/g, '{$1}')
      .replace('*', '{key}');
    const isPage = !path.startsWith('/v1/') && !(path in document.paths);
    for (const method of isPage ? [] : (methods?.split(', ') ?? [])) routed.push(`${method} ${path}`);
  }
  t.same(
    routed.filter((route) => !route.startsWith('HEAD')).sort(),
    operations.map(({ method, path }) => `${method} ${path}`).sort(),
  );
});

t.test('every example fits its schema', async (t) => {
  let examples = 0;
  for (const [name, schema] of Object.entries(document.components.schemas)) {
    for (const example of schema.examples ?? []) {
      assertFits({ $ref: `#/components/schemas/${name}` }, example);
      examples++;
    }
  }
  t.ok(examples > 20);
});

t.test('every example request is answered', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'zips', document.components.schemas.Settings.examples[0]);
  await api.ok('PUT', 'zips/points', 'zip_code,latitude,longitude,city,state\n00501,40.9,-74,Holtsville,NY\n');
  for (const { method, path, requestBody } of operations.filter(({ requestBody }) => requestBody)) {
    // A watch has no end to wait for.
    if (path.endsWith('/watch')) continue;
    const url = path
      .replace('{name}', path.endsWith('points') ? 'other' : 'zips')
      .replace(/{[zxy]}/g, '0')
      .replace('{key}', '00501');
    for (const [type, { example }] of Object.entries(requestBody.content)) {
      if (path.endsWith('{key}')) await api.ok('POST', 'zips/points', { zip_code: '00501' });
      if (example) await api.ok(method, url, example, { 'content-type': type });
    }
  }
  for (const { path, parameters } of operations.filter(({ operationId }) =>
    /^(nearest|histogram)By/.test(operationId),
  )) {
    for (const { name, example } of parameters.filter(({ name }) => ['bins', 'to', 'geo'].includes(name))) {
      const within = parameters.find(({ name }) => name === 'within').example;
      await api.ok('GET', `${path.replace('{name}', 'zips')}?${name}=${example}&within=${within}`);
    }
  }
  t.pass();
});

t.test('every request schema compiles, so none is checked by the slow path', async (t) => {
  for (const [name, schema] of Object.entries(schemas).filter(([name]) => name.endsWith('Request'))) {
    t.doesNotThrow(() => z.compile(schema, { strict: true }), name);
  }
});

t.test('docs/api.md lists every error code with its status', async (t) => {
  const page = readFileSync(new URL('../../docs/api.md', import.meta.url), 'utf8');
  for (const [code, status] of Object.entries(PROBLEM_STATUS))
    assert.match(page, new RegExp(`^\\| ${status} \\|.*\`${code}\``, 'm'), code);
  t.pass();
});
