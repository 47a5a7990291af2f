/** Queries, each by GET and by POST; batches; and the comparison of structures. */
import type { z } from 'zod';
import type { Answer, Op, Query, QueryAnswers, QueryOf } from '../../dataset/query.js';
import { exportTypes } from '../../formats/write/export.js';
import { sendAnswer, sendBatch } from '../answer-json.js';
import { type Exchange, JSON_TYPE } from '../exchange.js';
import { DATASET, type Route, route } from '../route.js';
import * as schemas from '../schemas/index.js';
import { acceptedFormat, EXPORT_HEADERS, sendExport } from './export.js';

function ask(exchange: Exchange, op: Query['op'], options: object): void | Promise<void> {
  const dataset = exchange.dataset();
  const query = options as { op: Query['op'] };
  query.op = op;
  const answer = dataset.query(query as Query, exchange);
  if (!(answer instanceof Promise)) {
    const plainCount = op === 'count' && answer.explain === undefined && answer.warnings === undefined;
    if (!plainCount) return sendAnswer(exchange, answer);
    return exchange.send(200, JSON_TYPE, `{"count":${(answer as schemas.CountAnswer).count}}`);
  }
  return answer.then((late) => sendAnswer(exchange, late));
}

/** For a route that writes the answer in a form of its own. */
export async function answer<O extends Op>(exchange: Exchange, query: QueryOf<O>): Promise<Answer & QueryAnswers[O]> {
  return (await exchange.dataset().query(query as Query, exchange)) as Answer & QueryAnswers[O];
}

function report(exchange: Exchange, { format, ...options }: schemas.ReportRequest): void | Promise<void> {
  const chosen = format ?? acceptedFormat(exchange.incoming.headers.accept);
  exchange.header('vary', 'Accept');
  return chosen === 'json' ? ask(exchange, 'report', options) : sendExport(exchange, chosen, options);
}

/** The options of each query in its first release. Never add to a list: see `Route.reserved`. */
const RESERVED: Partial<Record<Query['op'], readonly string[]>> = {
  count: ['within', 'explain'],
  exists: ['within', 'explain'],
  report: ['within', 'explain', 'limit', 'cursor', 'fields', 'format'],
  aggregate: ['within', 'explain', 'fields', 'ops'],
  top: ['within', 'explain', 'by', 'k', 'order', 'fields'],
  histogram: ['within', 'explain', 'bins'],
  nearest: ['within', 'explain', 'to', 'geo', 'k', 'fields'],
};

/** The compiler holds each schema to the dataset layer's query of that name. */
function queryRoutes<O extends Op>(
  op: O,
  summary: string,
  input: z.ZodObject & z.ZodType<Omit<Extract<Query, { op: O }>, 'op'>>,
  schema: z.ZodType,
  more?: Partial<Route>,
): Route[] {
  const shared = {
    path: `${DATASET}/${op}`,
    tag: 'Queries',
    summary,
    access: 'read',
    input,
    reserved: RESERVED[op],
    outcomes: { 200: { description: 'The answer.', schema } },
    handle: (exchange: Exchange, options: object) => ask(exchange, op, options),
    ...more,
  } as const;
  return [
    { ...shared, id: `${op}ByQueryString`, method: 'GET' },
    { ...shared, id: op, method: 'POST', body: 'options' },
  ];
}

export const queryingRoutes: readonly Route[] = [
  ...queryRoutes('count', 'Count the matches', schemas.CountRequest, schemas.CountAnswer),
  ...queryRoutes('exists', 'Learn whether anything matches', schemas.ExistsRequest, schemas.ExistsAnswer),
  ...queryRoutes('report', 'List or export the matches', schemas.ReportRequest, schemas.ReportAnswer, {
    description:
      'Points come in upload order, unless `sort` is given. An export that fails midway ends in a broken connection.',
    outcomes: {
      200: {
        description: 'A page in JSON, or every match as a file.',
        schema: schemas.ReportAnswer,
        files: Object.values(exportTypes),
        headers: EXPORT_HEADERS,
      },
    },
    handle: report,
  }),
  ...queryRoutes('aggregate', 'Summarise fields over the matches', schemas.AggregateRequest, schemas.AggregateAnswer),
  ...queryRoutes('group', 'Count and summarise the matches in groups', schemas.GroupRequest, schemas.GroupAnswer),
  ...queryRoutes('top', 'Find the highest or lowest matches', schemas.TopRequest, schemas.TopAnswer),
  ...queryRoutes('histogram', 'Count the matches in bins', schemas.HistogramRequest, schemas.HistogramAnswer),
  ...queryRoutes('nearest', 'Find the matches nearest to a place', schemas.NearestRequest, schemas.NearestAnswer),
  route({
    id: 'batch',
    method: 'POST',
    path: `${DATASET}/batch`,
    tag: 'Queries',
    summary: 'Run many queries on one version',
    access: 'read',
    input: schemas.BatchRequest,
    body: 'only-options',
    outcomes: { 200: { description: 'The answers, in the order of the queries.', schema: schemas.BatchAnswer } },
    async handle(exchange, { queries }) {
      const dataset = exchange.dataset();
      const results = await dataset.batch(queries, exchange);
      sendBatch(exchange, results);
    },
  }),
  route({
    id: 'compare',
    method: 'POST',
    path: `${DATASET}/compare`,
    tag: 'Datasets',
    summary: 'Time the structures on this data',
    description: 'It changes nothing, but needs the write token: it takes workers and memory as a rebuild does.',
    access: 'write',
    input: schemas.CompareRequest,
    body: 'only-options',
    outcomes: { 200: { description: 'A result for each structure.', schema: schemas.CompareAnswer } },
    async handle(exchange, request) {
      exchange.json(200, await exchange.dataset().compare(request, exchange.signal));
    },
  }),
];
