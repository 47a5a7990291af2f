/** What the requests of one app share. */

import type { Server } from 'node:http';
import type { Logger } from 'pino';
import type { Catalog } from '../catalog/types.js';
import type { Limits } from '../limits.js';
import { AdmissionControl } from './admission-control.js';
import { Connections } from './connections.js';
import { Tokens } from './guards/tokens.js';
import { type FinishedExchange, logRequest } from './log.js';
import { Metrics } from './metrics.js';
import type { HttpOptions } from './options.js';
import { ReadCoalescer } from './read-coalescer.js';
import { EventStreams } from './watch/streams.js';

export class Service {
  readonly coalescer = new ReadCoalescer();
  readonly connections: Connections;
  readonly admission: AdmissionControl;
  readonly streams: EventStreams;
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
    this.admission = new AdmissionControl(options, catalog);
    this.streams = new EventStreams(options);
    this.tokens = new Tokens(options);
    this.metrics = new Metrics(this);
  }

  record(exchange: FinishedExchange, status: number, millis: number): void {
    this.metrics.requests.observe(exchange.route, exchange.request.method, status, millis / 1000);
    logRequest(this, exchange, status, millis);
  }
}
