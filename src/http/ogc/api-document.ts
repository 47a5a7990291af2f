/** The routes below /ogc in OpenAPI 3.0, the only version that the standard's clients read. QGIS takes its page size from it. */
import { VERSION } from '../../version.js';
import { PROBLEM_TYPE } from '../problems.js';
import type { Route } from '../route.js';
import { DEFAULT_ITEMS, MAX_ITEMS } from '../schemas/maps.js';

const inPath = (name: string): object => ({ name, in: 'path', required: true, schema: { type: 'string' } });
const inQuery = (name: string, schema: object): object => ({
  name,
  in: 'query',
  style: 'form',
  explode: false,
  schema,
});

const PARAMETERS: Readonly<Record<string, object>> = {
  collectionId: inPath('collectionId'),
  featureId: inPath('featureId'),
  bbox: inQuery('bbox', { type: 'array', minItems: 4, maxItems: 6, items: { type: 'number' } }),
  datetime: inQuery('datetime', { type: 'string' }),
  limit: inQuery('limit', { type: 'integer', minimum: 1, maximum: MAX_ITEMS, default: DEFAULT_ITEMS }),
  cursor: inQuery('cursor', { type: 'string' }),
  f: inQuery('f', { type: 'string', enum: ['json', 'geojson'] }),
  box: { ...inQuery('box', { type: 'object', additionalProperties: { type: 'string' } }), explode: true },
};

function pathItem({ id, path, summary, input, outcomes }: Route): [string, object] {
  const below = path.slice('/ogc'.length).replace('{name}', '{collectionId}').replace('{key}', '{featureId}');
  const names = [...(below.match(/(?<={)\w+/g) ?? []), ...Object.keys(input?.shape ?? {})];
  const { description, files = [] } = outcomes[200];
  const get = {
    operationId: id,
    summary,
    parameters: names.map((name) => ({ $ref: `#/components/parameters/${name}` })),
    responses: {
      200: { description, content: Object.fromEntries(files.map((type) => [type, {}])) },
      default: { description: 'The request was refused, or failed.', content: { [PROBLEM_TYPE]: {} } },
    },
  };
  return [below || '/', { get }];
}

export function apiDocument(root: string, routes: readonly Route[]): object {
  return {
    openapi: '3.0.3',
    info: { title: 'Orthant: OGC API - Features', version: VERSION },
    servers: [{ url: root }],
    security: [{ token: [] }, {}],
    paths: Object.fromEntries(routes.map(pathItem)),
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } }, parameters: PARAMETERS },
  };
}
