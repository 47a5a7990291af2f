/** OGC API - Features, Part 1, in GeoJSON: what QGIS and GDAL read. */
import { listNames, placeFields } from '../../dataset/names.js';
import { type FeatureFields, featureCollectionJson, featureJson } from '../../formats/write/features.js';
import { Problem, quote } from '../../problem.js';
import { baseUrl } from '../base-url.js';
import type { Exchange } from '../exchange.js';
import { apiDocument } from '../ogc/api-document.js';
import { itemSelection } from '../ogc/items.js';
import { CONFORMANCE, collection, collections, GEOJSON, landingPage, link, OPENAPI_3_0 } from '../ogc/resources.js';
import { type Route, route } from '../route.js';
import { DEFAULT_ITEMS, MAX_ITEMS, OgcItemsRequest, OgcRequest } from '../schemas/maps.js';
import { keyOf, withPoint } from './points.js';
import { answer } from './queries.js';

const COLLECTION = '/ogc/collections/{name}';

function rootUrl(exchange: Exchange): string {
  return `${baseUrl(exchange)}/ogc`;
}

function featureFields(exchange: Exchange): FeatureFields {
  const { schema } = exchange.dataset();
  const place = placeFields(schema);
  if (place) return { ...place, key: schema.key };
  const cause = `Dataset ${quote(exchange.name)} is no collection, since it has no latitude and longitude.`;
  throw new Problem(
    'dataset-not-found',
    `${cause} Its fields are: ${listNames(schema.fields.map(({ name }) => name))}.`,
  );
}

async function sendItems(exchange: Exchange, options: OgcItemsRequest): Promise<void> {
  const fields = featureFields(exchange);
  const { count, points, next, warnings } = await answer(exchange, {
    op: 'report',
    ...itemSelection(options, exchange.dataset().schema),
    limit: Math.min(options.limit ?? DEFAULT_ITEMS, MAX_ITEMS),
    cursor: options.cursor,
  });
  const url = `${rootUrl(exchange)}/collections/${exchange.name}`;
  const { text } = exchange.request.query as { text: string };
  const links = [link('self', `${url}/items${text && `?${text}`}`, GEOJSON), link('collection', url)];
  if (next !== null) {
    const onward = new URLSearchParams(text);
    onward.set('cursor', next);
    links.push(link('next', `${url}/items?${onward}`, GEOJSON));
  }
  const more = { numberMatched: count, numberReturned: points.length, links, warnings };
  const body = featureCollectionJson(points, fields, more);
  exchange.hold(body.length);
  exchange.send(200, GEOJSON, body);
}

function sendItem(exchange: Exchange): void | Promise<void> {
  const fields = featureFields(exchange);
  const url = `${rootUrl(exchange)}/collections/${exchange.name}`;
  const links = [link('self', `${url}/items/${encodeURIComponent(keyOf(exchange))}`, GEOJSON), link('collection', url)];
  return withPoint(exchange, (point) => exchange.send(200, GEOJSON, featureJson(point, fields, { links })));
}

const ogc = { method: 'GET', tag: 'Maps', access: 'read', input: OgcRequest } as const;

function gives(description: string, type = 'application/json'): Route['outcomes'] {
  return { 200: { description, files: [type] } };
}

export const ogcRoutes: readonly Route[] = [
  route({
    ...ogc,
    id: 'getOgcLandingPage',
    path: '/ogc',
    summary: 'Get the landing page of OGC API - Features',
    outcomes: gives('Links to the rest.'),
    handle: (exchange) => exchange.json(200, landingPage(rootUrl(exchange))),
  }),
  route({
    ...ogc,
    id: 'getOgcConformance',
    path: '/ogc/conformance',
    summary: 'List the parts of the standard that are met',
    outcomes: gives('The conformance classes.'),
    handle: (exchange) => exchange.json(200, CONFORMANCE),
  }),
  route({
    ...ogc,
    id: 'getOgcApi',
    path: '/ogc/api',
    summary: 'Describe the routes below /ogc',
    outcomes: gives('OpenAPI 3.0.', OPENAPI_3_0),
    handle: (exchange) => exchange.send(200, OPENAPI_3_0, JSON.stringify(apiDocument(rootUrl(exchange), ogcRoutes))),
  }),
  route({
    ...ogc,
    id: 'listCollections',
    path: '/ogc/collections',
    summary: 'List the collections',
    outcomes: gives('Each dataset that has a latitude and a longitude.'),
    async handle(exchange) {
      exchange.json(200, collections(rootUrl(exchange), await exchange.service.catalog.list()));
    },
  }),
  route({
    ...ogc,
    id: 'getCollection',
    path: COLLECTION,
    summary: 'Describe a collection',
    outcomes: gives('Its extent and links.'),
    async handle(exchange) {
      const fields = featureFields(exchange);
      exchange.json(200, collection(rootUrl(exchange), await exchange.dataset().describe(), fields));
    },
  }),
  route({
    ...ogc,
    id: 'listFeatures',
    path: `${COLLECTION}/items`,
    summary: "List a collection's features",
    input: OgcItemsRequest,
    outcomes: gives('A page of features in upload order, with a link to the next.', GEOJSON),
    handle: sendItems,
  }),
  route({
    ...ogc,
    id: 'getFeature',
    path: `${COLLECTION}/items/{key}`,
    summary: 'Get a feature by its key',
    outcomes: gives('The feature.', GEOJSON),
    handle: sendItem,
  }),
];
