/** The OpenAPI 3.1 document, made from the routes and their schemas. */

import { z } from 'zod';
import { MAX_ZOOM } from '../../dataset/query.js';
import { VERSION } from '../../version.js';
import { formOf } from '../input/forms.js';
import { PROBLEM_TYPE } from '../problems.js';
import { leavesBody, namesDataset, type ResponseSpec, type Route } from '../route.js';
import { Point } from '../schemas/answers.js';
import { DatasetName } from '../schemas/datasets.js';
import { ProblemDetails } from '../schemas/service.js';
import { componentName, componentSchemas, content, type JsonSchema } from './components.js';

const UPLOAD_BODY = {
  required: true,
  description: 'A file of points, plain or gzipped. With no content type, its format is told from its bytes.',
  content: {
    'application/json': {
      schema: { anyOf: [{ type: 'array' }, { type: 'object', additionalProperties: true }] },
      example: [{ zip_code: '00501', latitude: 40.922326, longitude: -72.637078 }],
    },
    'text/csv': { schema: { type: 'string' }, example: 'zip_code,latitude,longitude\n00501,40.922326,-72.637078\n' },
    'application/x-ndjson': {},
    'application/geo+json': {},
    'application/octet-stream': {},
    'multipart/form-data': {
      schema: { type: 'object', properties: { file: { type: 'string', format: 'binary' } }, required: ['file'] },
    },
  },
};

function tileIndex(name: string, description: string): object {
  return { name, in: 'path', required: true, description, schema: { type: 'integer', minimum: 0 } };
}

function sharedParameters(): Record<string, object> {
  const { $schema, ...name } = z.toJSONSchema(DatasetName);
  return {
    name: { name: 'name', in: 'path', required: true, description: 'The name of the dataset.', schema: name },
    key: {
      name: 'key',
      in: 'path',
      required: true,
      description:
        'A value of the key field, percent-encoded. For `.` and `..`, which clients fold away, use `report` and `delete`.',
      schema: { type: 'string', examples: ['00501'] },
    },
    z: tileIndex('z', `The zoom, from 0 to ${MAX_ZOOM}.`),
    x: tileIndex('x', 'The column of the tile, from the west.'),
    y: tileIndex('y', 'The row of the tile, from the north.'),
    minVersion: {
      name: 'Orthant-Min-Version',
      in: 'header',
      description: 'Waits briefly for the dataset to reach this version, and else answers 503.',
      schema: { type: 'integer', minimum: 0 },
    },
    ifMatch: {
      name: 'If-Match',
      in: 'header',
      description: 'A version in quotes. The write answers 412, and changes nothing, unless the dataset is at it.',
      schema: { type: 'string' },
    },
    box: {
      name: 'box',
      in: 'query',
      description:
        'A parameter for each field: `x=1..5`, `x=1..`, `x=3`, `x.gte=1&x.lt=5`, `x.wrap=170..-170`, ' +
        '`s.in=a,b`, `s.notIn=a,b`, `s.ne=a`, `s.prefix=a` or `s.missing=true`. ' +
        'A lone `s.in` is split at commas and trimmed; repeated, or as `s.in[]`, each is one value. ' +
        'Write `box.limit` for a field that has the name of an option. `box[x]=1..5` and `box[x][gte]=1` are read too.',
      style: 'form',
      explode: true,
      schema: { type: 'object', additionalProperties: { type: ['string', 'number', 'boolean'] } },
      example: { latitude: '40..41', longitude: '-75..-73' },
    },
  };
}

function shared(kind: 'parameters' | 'responses' | 'headers', name: string): object {
  return { $ref: `#/components/${kind}/${name}` };
}

function queryParameters(input: z.ZodObject, schemas: Record<string, JsonSchema>): object[] {
  const { properties = {}, required = [] } = schemas[componentName(input)];
  return Object.entries(input.shape).map(([name, option]) => {
    if (name === 'box') return shared('parameters', 'box');
    const { description, ...schema } = properties[name] as JsonSchema;
    const { syntax, example } = formOf(name, option);
    const parameter = { name, in: 'query', required: required.includes(name) || undefined, description };
    if (!syntax) return { ...parameter, schema, explode: schema.type === 'array' ? false : undefined };
    const written = `${description ?? ''} Written \`${syntax.replaceAll(' or ', '` or `')}\`.`;
    const text = { type: 'string' };
    const form = Array.isArray(example) ? { schema: { type: 'array', items: text }, explode: false } : { schema: text };
    return { ...parameter, description: written.trim(), ...form, example };
  });
}

function requestBody({ body, input }: Route): object | undefined {
  if (body === 'upload') return UPLOAD_BODY;
  if (body === 'point')
    return { required: true, content: { 'application/json': { ...content(Point), example: { latitude: 40.9 } } } };
  if (!body || !input) return undefined;
  return { required: !input.validate({}), content: { 'application/json': content(input) } };
}

function response({ description, schema, files = [], headers }: ResponseSpec, versioned: boolean): object {
  const types = [
    ...(schema ? [['application/json', content(schema)]] : []),
    ...files.map((type) => [type.split(';')[0], {}]),
  ];
  return {
    description,
    headers: versioned ? { 'Orthant-Version': shared('headers', 'version'), ...headers } : undefined,
    content: types.length > 0 ? Object.fromEntries(types) : undefined,
  };
}

function operation(route: Route, schemas: Record<string, JsonSchema>): object {
  const versioned = namesDataset(route);
  const inQueryString = route.body === undefined || leavesBody(route);
  const parameters = [
    ...[...route.path.matchAll(/{(\w+)}/g)].map(([, name]) => shared('parameters', name)),
    ...(route.input && inQueryString ? queryParameters(route.input, schemas) : []),
    ...(versioned ? [shared('parameters', 'minVersion')] : []),
    ...(versioned && route.access === 'write' ? [shared('parameters', 'ifMatch')] : []),
  ];
  const outcomes = Object.entries(route.outcomes).map(([status, outcome]) => [status, response(outcome, versioned)]);
  return {
    operationId: route.id,
    tags: [route.tag],
    summary: route.summary,
    description: route.description,
    security: route.access === 'open' ? [] : undefined,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: requestBody(route),
    responses: {
      ...Object.fromEntries(outcomes),
      '4XX': shared('responses', 'refused'),
      '5XX': shared('responses', 'failed'),
    },
  };
}

export function openApiDocument(routes: readonly Route[]): object {
  const schemas = componentSchemas();
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation(route, schemas) };
  }
  const problem = { [PROBLEM_TYPE]: content(ProblemDetails) };
  const document = {
    openapi: '3.1.0',
    info: {
      title: 'Orthant',
      version: VERSION,
      description: 'Upload points, then count, list and summarise those that lie in a box.',
      license: { name: 'MIT', identifier: 'MIT' },
    },
    servers: [{ url: '/' }],
    security: [{ token: [] }, {}],
    tags: [...new Set(routes.map((route) => route.tag))].map((name) => ({ name })),
    paths,
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'Needed where the service was started with a token.' },
      },
      parameters: sharedParameters(),
      headers: { version: { description: 'The version of the dataset.', schema: { type: 'integer' } } },
      responses: {
        refused: { description: 'The request was refused, and changed nothing.', content: problem },
        failed: {
          description: 'The service could not do it. 503 may pass; 507 needs memory or disk.',
          content: problem,
        },
      },
      schemas,
    },
  };
  // The round trip drops the properties that are undefined.
  return JSON.parse(JSON.stringify(document));
}
