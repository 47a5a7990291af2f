/** Vector tiles, and the TileJSON that tells a map where they are. */
import { findName } from '../../dataset/names.js';
import { MAX_ZOOM, type Tile } from '../../dataset/query.js';
import type { FieldType } from '../../dataset/table.js';
import { propertyNames, TILE_LAYER, vectorTile } from '../../formats/write/vector-tile.js';
import { Problem, quote } from '../../problem.js';
import { baseUrl } from '../base-url.js';
import { clientHolds, entityTag } from '../entity-tag.js';
import type { Exchange } from '../exchange.js';
import { DATASET, DATASETS, type Route, route } from '../route.js';
import { TileJson, TileRequest } from '../schemas/maps.js';
import { warningsHeader } from '../warnings-header.js';
import { answer } from './queries.js';

const TILE_TYPE = 'application/vnd.mapbox-vector-tile';

function tileIndex(exchange: Exchange, name: 'z' | 'x' | 'y'): number {
  const text = (exchange.request.params as Record<string, string>)[name];
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw new Problem('invalid-request', `A tile's ${name} must be a whole number, not ${quote(text)}, as in 3/4/2.mvt.`);
}

async function findTile(exchange: Exchange, options: TileRequest, z: number, x: number, y: number): Promise<Tile> {
  const { tile, warnings } = await answer(exchange, { ...options, op: 'tile', z, x, y });
  if (warnings) exchange.header('orthant-warnings', warningsHeader(warnings));
  return tile;
}

async function sendTile(exchange: Exchange, options: TileRequest): Promise<void> {
  const [z, x, y] = (['z', 'x', 'y'] as const).map((name) => tileIndex(exchange, name));
  const body = vectorTile(await findTile(exchange, options, z, x, y));
  const tag = entityTag(body);
  exchange.header('etag', tag);
  exchange.header('cache-control', 'no-cache');
  exchange.hold(body.length);
  if (exchange.incoming.method !== 'POST' && clientHolds(exchange.incoming.headers, tag)) exchange.noContent(304);
  else exchange.send(200, TILE_TYPE, body);
}

/** It gives no bounds, since a map would not ask for the tile of a point that is written outside them later. */
async function sendTileJson(exchange: Exchange, options: TileRequest): Promise<void> {
  // Options that every tile would refuse are refused here, where the user sees why.
  await findTile(exchange, options, MAX_ZOOM, 0, 0);
  const { fields, key } = exchange.dataset().schema;
  const names = fields.map(({ name }) => name);
  const given = [...new Set([key, ...(options.fields ?? [])].flatMap((name) => fields[findName(names, name)] ?? []))];
  const properties = propertyNames(given.map(({ name }) => name)).map((name, i) => [name, typeName(given[i].type)]);
  const { text } = exchange.request.query as { text: string };
  // A map would take braces for places to fill in.
  const query = text && `?${text.replaceAll('{', '%7B').replaceAll('}', '%7D')}`;
  exchange.json(200, {
    tilejson: '3.0.0',
    name: exchange.name,
    tiles: [`${baseUrl(exchange)}${DATASETS}/${exchange.name}/tiles/{z}/{x}/{y}.mvt${query}`],
    minzoom: 0,
    maxzoom: MAX_ZOOM,
    vector_layers: [{ id: TILE_LAYER, fields: { count: 'Number', ...Object.fromEntries(properties) } }],
  } satisfies TileJson);
}

function typeName(type: FieldType | null): string {
  return type === 'number' ? 'Number' : type === 'boolean' ? 'Boolean' : 'String';
}

const tile = {
  path: `${DATASET}/tiles/{z}/{x}/{y}.mvt`,
  tag: 'Maps',
  summary: 'Get a vector tile of the matches',
  description:
    'Web Mercator, extent 4096, with the layer `points`. Every feature has `count`. A cluster stands for the ' +
    'matches in one cell of a 64 by 64 grid, at their centroid.',
  access: 'read',
  input: TileRequest,
  handle: sendTile,
} as const;
const WARNINGS = {
  'Orthant-Warnings': { description: 'The warnings as a JSON list, if any.', schema: { type: 'string' } },
};
const TAGGED = { ETag: { description: 'For If-None-Match.', schema: { type: 'string' } }, ...WARNINGS };
const aTile = { description: 'A Mapbox Vector Tile.', files: [TILE_TYPE], headers: TAGGED };

export const tileRoutes: readonly Route[] = [
  route({
    ...tile,
    id: 'tileByQueryString',
    method: 'GET',
    outcomes: { 200: aTile, 304: { description: 'The tile that If-None-Match names still holds.', headers: TAGGED } },
  }),
  route({ ...tile, id: 'tile', method: 'POST', body: 'options', outcomes: { 200: aTile } }),
  route({
    id: 'getTileJson',
    method: 'GET',
    path: `${DATASET}/tiles.json`,
    tag: 'Maps',
    summary: 'Get the TileJSON for a map',
    description: 'The URL of its tiles has the same query string.',
    access: 'read',
    input: TileRequest,
    outcomes: { 200: { description: 'TileJSON 3.0.', schema: TileJson, headers: WARNINGS } },
    handle: sendTileJson,
  }),
];
