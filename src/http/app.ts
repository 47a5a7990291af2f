/** Builds the Fastify app. It starts nothing: the caller listens, loads the catalog, and closes both. */
import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { type FastifyInstance, fastify } from 'fastify';
import type { Logger } from 'pino';
import type { Catalog } from '../catalog/types.js';
import type { Limits } from '../limits.js';
import { tickMillis } from './connections.js';
import { Dispatcher } from './dispatch.js';
import { Exchange } from './exchange.js';
import { browserGuard } from './guards/browsers.js';
import { allowOrigins, limitRate } from './guards/plugins.js';
import { DEFAULT_HTTP_OPTIONS, type HttpOptions } from './options.js';
import { addPages } from './pages.js';
import { answerOnSocket, badUrl, HEADER_BYTES, parserProblem } from './problems.js';
import { routes } from './routes/index.js';
import { unknownRoute } from './routes/unknown.js';
import { Service } from './service.js';

declare module 'fastify' {
  interface FastifyRequest {
    exchange: Exchange;
  }
}

export interface AppOptions extends Partial<HttpOptions> {
  readonly catalog: Catalog;
  readonly limits: Limits;
  readonly logger: Logger;
}

export async function buildApp({ catalog, limits, logger, ...chosen }: AppOptions): Promise<FastifyInstance> {
  const options = { ...DEFAULT_HTTP_OPTIONS, ...chosen };
  // Fastify gets no logger, since it would make a child of it for every request.
  const app: FastifyInstance = fastify({
    genReqId: requestIds(),
    trustProxy: options.trustedProxies.length > 0 && [...options.trustedProxies],
    return503OnClosing: false,
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
    http: {
      maxHeaderSize: HEADER_BYTES,
      headersTimeout: options.clientMillis,
      requestTimeout: 0,
      connectionsCheckingInterval: tickMillis(options.clientMillis),
      requireHostHeader: false,
    },
    routerOptions: {
      compile: true,
      ignoreTrailingSlash: true,
      maxParamLength: HEADER_BYTES,
      querystringParser: (text) => ({ text }),
    },
    frameworkErrors: (_error, request, reply) => new Exchange(service, request, reply).fail(badUrl(request.url)),
    clientErrorHandler: (error, socket) => refuseConnection(service, error, socket),
  });
  const service = new Service(catalog, limits, options, logger, app.server);

  app.setErrorHandler((error, { exchange }) => exchange.fail(error));
  leaveBodiesToRoutes(app);
  await addGuards(app, service);
  addRoutes(app);
  countPages(app);
  addPages(app);

  app.setNotFoundHandler(({ exchange }) => exchange.fail(unknownRoute(exchange)));
  app.addHook('preClose', async () => {
    service.connections.drain();
    service.streams.close();
  });
  return app;
}

/** Routes check their input with zod and write their own JSON, so Fastify need not load its compilers at start-up. */
function noCompiler(): never {
  throw new Error('No route may give Fastify a schema to compile');
}

/** A client's own X-Request-Id is kept if it is fit for a log line. */
function requestIds(): (request: IncomingMessage) => string {
  const prefix = `${randomBytes(4).toString('hex')}-`;
  let count = 0;
  return ({ headers }) => {
    const given = headers['x-request-id'];
    return typeof given === 'string' && /^[!-~]{1,128}$/.test(given) ? given : prefix + ++count;
  };
}

/** Fastify would choose a parser by the content type, and Node would ask for a body before any guard had run. */
function leaveBodiesToRoutes(app: FastifyInstance): void {
  for (const method of ['POST', 'PUT', 'DELETE', 'PATCH', 'OPTIONS', 'QUERY']) {
    app.addHttpMethod(method, { hasBody: false, overrideExisting: true });
  }
  app.server.on('checkContinue', app.routing).on('checkExpectation', app.routing);
}

async function addGuards(app: FastifyInstance, service: Service): Promise<void> {
  const { corsOrigins, rateLimit } = service.options;
  const refusalOf = browserGuard(service.options);
  app.decorateRequest('exchange');
  app.addHook('onRequest', (request, reply, done) => {
    request.exchange = new Exchange(service, request, reply);
    done(refusalOf(request.raw.headers));
  });
  if (corsOrigins.length > 0) await allowOrigins(app, corsOrigins);
  if (rateLimit) await limitRate(app, rateLimit);
}

function addRoutes(app: FastifyInstance): void {
  for (const route of routes) {
    const dispatcher = new Dispatcher(route);
    const url = route.path.replace('{key}', '*').replace(/{(\w+)}/g, ':$1');
    app.route({ method: route.method, url, handler: ({ exchange }) => dispatcher.serve(exchange) });
  }
}

/** Routes added after this answer through Fastify, so a hook of their own counts and logs them. */
function countPages(app: FastifyInstance): void {
  app.addHook('onRoute', (page) => {
    page.onResponse = [page.onResponse ?? []].flat().concat(({ exchange }, _reply, done) => {
      exchange.route = page.url;
      if (!exchange.answered) exchange.finish();
      done();
    });
  });
}

/** Node could not parse a request, or did not get its headers in time. */
function refuseConnection(service: Service, error: { code: string }, socket: Socket): void {
  const connection = service.connections.of(socket);
  // The parser repeats its error for each further packet.
  if (socket.writableEnded || connection?.givenUp) return;
  const problem = parserProblem(error, service.options.clientMillis);
  service.logger.debug({ code: problem.code, detail: problem.message, client: socket.remoteAddress }, 'Bad request');
  if (!socket.writable) socket.destroy();
  else if (connection?.idle === false) connection.giveUp(problem);
  else answerOnSocket(socket, problem);
}
