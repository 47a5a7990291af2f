/** Holds answers to the OpenAPI document. openapi.test.js holds openapi.yaml to it, which is slow to parse. */
import assert from 'node:assert/strict';
import Ajv from 'ajv/dist/2020.js';
import { openApiDocument } from '../../dist/http/openapi/document.js';
import { routes } from '../../dist/http/routes/index.js';

export const document = JSON.parse(JSON.stringify(openApiDocument(routes)));

/** The document leaves answers open to new properties; here one that it does not name is a fault. */
function closed(key, value) {
  const open = key !== 'properties' && value?.type === 'object' && value.properties;
  return open ? { additionalProperties: false, ...value } : value;
}

const ajv = new Ajv({ strict: false, validateSchema: false, meta: false, code: { optimize: false } });
ajv.addSchema(JSON.parse(JSON.stringify({ components: document.components }, closed)), 'openapi');

export function assertFits({ $ref }, value) {
  const fits = ajv.getSchema(`openapi${$ref}`);
  assert.ok(fits(value), `${$ref}: ${ajv.errorsText(fits.errors)} in ${JSON.stringify(value).slice(0, 300)}`);
}

function operationOf(method, url) {
  const [path] = url.split('?');
  for (const [template, operations] of Object.entries(document.paths)) {
    const pattern = new RegExp(`^${template.replace('{key}', '.+').replace(/{\w+}/g, '[^/]*')}/?$`);
    if (pattern.test(path) && operations[method.toLowerCase()]) return operations[method.toLowerCase()];
  }
  return undefined;
}

/** The status, content type, version header and body must all be as documented. */
export function assertDocumented(method, url, { status, headers, body }) {
  if (method === 'HEAD' || (method === 'OPTIONS' && status === 204)) return;
  const response = status >= 400 ? document.components.responses.refused : operationOf(method, url)?.responses[status];
  assert.ok(response, `${method} ${url}: ${status} is not documented`);
  if (response.headers) assert.match(headers['orthant-version'], /^\d+$/);
  if (status === 204 || status === 304) return;
  const media = response.content[headers['content-type'].split(';')[0]];
  assert.ok(media, `${method} ${url}: ${headers['content-type']} is not documented`);
  if (media.schema) assertFits(media.schema, body);
  if (status >= 400) assert.equal(body.status, status);
}
