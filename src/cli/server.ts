/** Starts and stops a whole server: store, catalog and app. Signals and exit codes are the caller's business. */
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { createCatalog } from '../catalog/catalog.js';
import type { Catalog, CatalogOptions } from '../catalog/types.js';
import type { AppOptions } from '../http/app.js';
import { formatBytes } from '../problem.js';
import { openStore } from '../storage/open.js';
import { VERSION } from '../version.js';
import { chooseBinding, listenError } from './binding.js';
import type { ServerConfig } from './config.js';
import { writeUrlFile } from './url-file.js';

/**
 * Importing the HTTP modules takes this thread about as long as indexing a million points takes a worker. So the
 * catalog first gets this long to read what is stored and hand it to a worker, and the two go on side by side.
 */
const HEAD_START_MILLIS = 250;

export interface RunningServer {
  /** Such as http://127.0.0.1:8080. */
  readonly url: string;
  readonly catalog: Catalog;
  readonly logger: Logger;
  /** Resolves once NATS, if it is used, has been reached and stored datasets are loaded. If it rejects, the server must be stopped. */
  readonly ready: Promise<void>;
  /** Takes no more connections, lets requests finish until the shutdown timeout, then closes the catalog. */
  stop(): Promise<void>;
}

/** Runs after stored datasets are loaded, and before the server is ready. */
export type Preload = (server: Pick<RunningServer, 'url' | 'catalog' | 'logger'>) => Promise<void>;

/** Resolves once it listens, which is before it is ready. Rejects with a message fit to print, leaving nothing open. */
export async function startServer(config: ServerConfig, preload?: Preload): Promise<RunningServer> {
  const logger = createLogger(config);
  const { limits, maxMemory, datasets, workers } = config;
  const { address, hosts } = await chooseBinding(config);
  const store = await openStore({ ...config.store, logger });
  const catalog = await openCatalog({ store, limits, maxMemory, logger, datasets, workers }, config);
  const preloading = preload && (async () => preload({ url: (await listening).listeningOrigin, catalog, logger }));
  const loading = catalog.load(preloading);
  const listening: Promise<FastifyInstance> = Promise.race([
    loading.catch(() => undefined),
    sleep(HEAD_START_MILLIS),
  ]).then(() => listen({ ...config.http, hosts, catalog, limits, logger }, address, config.port));
  const app = await listening.catch(async (error: Error) => {
    await catalog.close();
    throw listenError(error, config);
  });

  const url = app.listeningOrigin;
  if (config.urlFile !== undefined) await writeUrlFile(config.urlFile, app.server.address() as AddressInfo, logger);
  logger.info({ url, version: VERSION, store: store.kind, maxMemory: formatBytes(maxMemory) }, `Listening on ${url}`);
  const ready = loading.then(() => logger.info({ datasets: catalog.stats().datasets.length }, 'Ready'));
  let stopping: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    await drain(app, config.shutdownMillis, logger);
    await catalog.close();
  };
  return { url, catalog, logger, ready, stop: () => (stopping ??= stop()) };
}

/** The code for shares is loaded only where it is used. */
async function openCatalog(options: CatalogOptions, { shard, store: { nats } }: ServerConfig): Promise<Catalog> {
  if (!shard || !nats) return createCatalog(options);
  const { groupName, ShareCatalog } = await import('../catalog/shares/share-catalog.js');
  const { NatsNetwork } = await import('../storage/nats/nats-network.js');
  const network = new NatsNetwork(nats, { group: groupName(shard, options), share: shard.index }, options.logger);
  return new ShareCatalog(options, shard, network);
}

async function listen(options: AppOptions, host: string, port: number): Promise<FastifyInstance> {
  const { buildApp } = await import('../http/app.js');
  const app = await buildApp(options);
  await app.listen({ host, port });
  return app;
}

/** A line for every request is buffered, or writing it would halve the rate of requests. */
function createLogger({ logLevel, http }: ServerConfig): Logger {
  return pino({ level: logLevel, timestamp: stdTimeFunctions.isoTime }, destination({ sync: !http.accessLog }));
}

async function drain(app: FastifyInstance, millis: number, logger: Logger): Promise<void> {
  const deadline = setTimeout(() => {
    logger.warn('Cutting the requests that are still under way');
    app.server.closeAllConnections();
  }, millis);
  await app.close();
  clearTimeout(deadline);
}
