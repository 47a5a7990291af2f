/** What the requests of one app share. */
import type { Server } from 'node:http';
import type { Logger } from 'pino';
import type { Catalog } from '../catalog/types.js';
import type { Limits } from '../limits.js';
import { Connections } from './connections.js';
import type { Exchange } from './exchange.js';
import { Tokens } from './guards/tokens.js';
import { logRequest } from './log.js';
import { Metrics } from './metrics.js';
import type { HttpOptions } from './options.js';
import { Rounds } from './rounds.js';
import { Traffic } from './traffic.js';

export class Service {
  readonly rounds = new Rounds();
  readonly connections: Connections;
  readonly traffic: Traffic;
  readonly tokens: Tokens;
  readonly metrics: Metrics;

  constructor(
    readonly catalog: Catalog,
    readonly limits: Limits,
    readonly options: HttpOptions,
    readonly logger: Logger,
    server: Server,
  ) {
    this.connections = new Connections(server, options);
    this.traffic = new Traffic(options);
    this.tokens = new Tokens(options);
    this.metrics = new Metrics(this);
  }

  record(exchange: Exchange, status: number, millis: number): void {
    const { accessLog, slowMillis } = this.options;
    const slow = exchange.timed && millis >= slowMillis;
    this.metrics.requests.observe(exchange.route, exchange.request.method, status, millis / 1000);
    if (accessLog || slow || exchange.problem) logRequest(exchange, status, millis, slow);
  }
}
