/** Every route of the API: those of datasets, points, queries and maps, then those about the service itself. */
import { structures } from '../../index/index.js';
import { Problem } from '../../problem.js';
import { openApiDocument } from '../openapi/document.js';
import { type Route, route } from '../route.js';
import { MAX_DIMENSIONS } from '../schemas/datasets.js';
import { Health, Readiness, StructureList } from '../schemas/service.js';
import { datasetRoutes } from './datasets.js';
import { ogcRoutes } from './ogc.js';
import { pointRoutes } from './points.js';
import { queryingRoutes } from './queries.js';
import { tileRoutes } from './tiles.js';
import { watchRoutes } from './watch.js';

const about = { method: 'GET', tag: 'Service' } as const;
const OK: Health = { status: 'ok' };

let document: object | undefined;

export const routes: readonly Route[] = [
  ...datasetRoutes,
  ...pointRoutes,
  ...queryingRoutes,
  ...tileRoutes,
  ...ogcRoutes,
  ...watchRoutes,
  route({
    ...about,
    id: 'listStructures',
    path: '/v1/structures',
    summary: 'List the structures',
    access: 'read',
    outcomes: { 200: { description: 'Each structure, with its options and bounds.', schema: StructureList } },
    handle(exchange) {
      const capped = structures.map((info) => ({
        ...info,
        maxDimensions: Math.min(info.maxDimensions, MAX_DIMENSIONS),
      }));
      exchange.json(200, { structures: capped });
    },
  }),
  route({
    ...about,
    id: 'checkHealth',
    path: '/healthz',
    summary: 'Check that the process is alive',
    access: 'open',
    outcomes: { 200: { description: 'It is.', schema: Health } },
    handle: (exchange) => exchange.json(200, OK),
  }),
  route({
    ...about,
    id: 'checkReadiness',
    path: '/readyz',
    summary: 'Check that the service takes requests',
    description: 'It answers 503 while stored datasets load, and again once shutdown has begun.',
    access: 'open',
    outcomes: { 200: { description: 'It does.', schema: Readiness } },
    async handle(exchange) {
      const { catalog, connections } = exchange.service;
      if (connections.draining) throw new Problem('stopping', 'The service is shutting down. Use another replica.');
      if (!catalog.ready) throw new Problem('starting', 'The service is loading its datasets. Try again shortly.');
      exchange.json(200, { ...OK, shard: await catalog.shares() });
    },
  }),
  route({
    ...about,
    id: 'getMetrics',
    path: '/metrics',
    summary: 'Get the Prometheus metrics',
    description: 'They name the datasets, so they need a token where one is set; the read token will do.',
    access: 'read',
    vital: true,
    outcomes: { 200: { description: 'The metrics.', files: ['text/plain'] } },
    async handle(exchange) {
      const { metrics } = exchange.service;
      exchange.send(200, metrics.contentType, await metrics.text());
    },
  }),
  route({
    ...about,
    id: 'getOpenApi',
    path: '/openapi.json',
    summary: 'Get this document',
    access: 'open',
    outcomes: { 200: { description: 'OpenAPI 3.1.', files: ['application/json'] } },
    handle(exchange) {
      document ??= openApiDocument(routes);
      exchange.json(200, document);
    },
  }),
];
