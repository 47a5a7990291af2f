/**
 * Watches the open connections, and cuts those whose client is too slow.
 *
 * Only time spent waiting for the client counts, so a long build, or an upload that the service is
 * slow to take, is never cut. Waiting uses up a connection's credit, and each byte that moves earns
 * some back. One timer samples them all, which costs a request nothing.
 */
import { setMaxListeners } from 'node:events';
import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Problem } from '../problem.js';
import type { HttpOptions } from './options.js';
import { clientLeft } from './problems.js';

const DRAIN_TICK_MILLIS = 20;

/** How often timeouts of this length are checked. */
export function tickMillis(clientMillis: number): number {
  return Math.ceil(Math.min(clientMillis / 4, 1000));
}

/** What a connection knows of the request that it carries. */
export interface WatchedExchange {
  readonly outgoing: ServerResponse;
  readonly awaitsBody: boolean;
  readonly interrupt: ((problem: Problem) => void) | undefined;
}

export class Connection {
  /** The latest request. */
  exchange: WatchedExchange | undefined;
  /** No more of a body will be read, or waited for. */
  givenUp = false;
  private spentMillis = 0;
  private movedBytes = 0;
  private closing: AbortController | undefined;

  constructor(readonly socket: Socket) {}

  /** Aborted when the connection closes. Making one for each request would cost more than a count does. */
  get signal(): AbortSignal {
    if (!this.closing) {
      this.closing = new AbortController();
      setMaxListeners(0, this.closing.signal);
      if (this.socket.destroyed) this.closing.abort(clientLeft());
    }
    return this.closing.signal;
  }

  get idle(): boolean {
    return this.socket.writableLength === 0 && (this.exchange?.outgoing.writableFinished ?? true);
  }

  closed(): void {
    this.closing?.abort(clientLeft());
    this.exchange?.interrupt?.(clientLeft());
  }

  sample(millis: number, { clientMillis, minRate }: HttpOptions): void {
    const { socket, exchange } = this;
    const moved = socket.bytesRead + socket.bytesWritten - socket.writableLength;
    const earned = moved > this.movedBytes ? ((moved - this.movedBytes) * 1000) / minRate : 0;
    const waiting = socket.writableLength > 0 || exchange?.awaitsBody === true;
    this.movedBytes = moved;
    this.spentMillis = waiting ? Math.max(0, this.spentMillis + millis - earned) : 0;
    if (this.spentMillis > clientMillis) this.giveUp(tooSlow(clientMillis, minRate));
  }

  /** Tells the client why, if a body is being waited for and the answer can get through. Else it cuts the connection. */
  giveUp(problem: Problem): void {
    const canBeTold = !this.givenUp && this.socket.writableLength === 0;
    this.givenUp = true;
    if (canBeTold && this.exchange?.interrupt) this.exchange.interrupt(problem);
    else this.reset();
  }

  /** Unlike a close, a reset cannot pass for the end of an answer, and drops what is queued. */
  reset(): void {
    if (this.socket.writable) this.socket.resetAndDestroy();
    else this.socket.destroy();
  }
}

function tooSlow(clientMillis: number, minRate: number): Problem {
  const cause = `The body stopped for ${clientMillis / 1000} s, or came at under ${minRate} bytes a second.`;
  const advice = 'Nothing was changed. Send it again, or set --client-timeout and --min-rate.';
  return new Problem('request-timeout', `${cause} ${advice}`);
}

export class Connections {
  draining = false;
  private readonly open = new Map<Socket, Connection>();

  constructor(
    private readonly server: Server,
    options: HttpOptions,
  ) {
    server.on('connection', (socket) => {
      const connection = new Connection(socket);
      this.open.set(socket, connection);
      socket.once('close', () => {
        this.open.delete(socket);
        connection.closed();
      });
    });
    const millis = tickMillis(options.clientMillis);
    server.once('listening', () => this.repeat(millis, (connection) => connection.sample(millis, options)));
  }

  get size(): number {
    return this.open.size;
  }

  /** Undefined for an injected request. */
  of(socket: Socket): Connection | undefined {
    return this.open.get(socket);
  }

  /** From now on, each connection closes once its answer has gone out. */
  drain(): void {
    this.draining = true;
    this.repeat(DRAIN_TICK_MILLIS, (connection) => connection.idle && connection.socket.destroy());
  }

  private repeat(millis: number, visit: (connection: Connection) => void): void {
    const timer = setInterval(() => this.open.forEach(visit), millis).unref();
    this.server.once('close', () => clearInterval(timer));
  }
}
