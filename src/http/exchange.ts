/**
 * One request and its answer. Every answer of the API leaves through here, written straight to
 * Node's response, and is counted and logged once.
 */
import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { DatasetReader } from '../dataset/contract.js';
import type { Problem } from '../problem.js';
import { type AdmissionTicket, SMALL_BYTES } from './admission-control.js';
import { acceptedEncoding, type Chunks, compress, compressIfLarge, PLAIN_BYTES } from './compression.js';
import type { Connection } from './connections.js';
import { declaredLength, hasBody } from './input/body-length.js';
import { clientLeft, PASSING, PROBLEM_TYPE, problemJson, toProblem } from './problems.js';
import type { Service } from './service.js';

export const JSON_TYPE = 'application/json; charset=utf-8';

/** A long answer goes out in slices of this size, so that a slow reader's progress shows. */
const SLICE_BYTES = 64 * 1024;
/** An answer up to this size, such as a usual page of a report, goes out in one write. */
const WHOLE_BYTES = 256 * 1024;

export class Exchange implements AdmissionTicket {
  readonly started = performance.now();
  readonly incoming: IncomingMessage;
  readonly outgoing: ServerResponse;
  readonly connection: Connection | undefined;
  /** The route's path, as metrics and logs name it. */
  route = 'none';
  /** Set for a route whose slowness is worth a line in the log. */
  timed = false;
  /** The dataset's version, for the Orthant-Version header. */
  version: number | undefined = undefined;
  /** Set while a reader waits for more of the body; it makes the reader fail. */
  interrupt: ((problem: Problem) => void) | undefined = undefined;
  answered = false;
  problem: Problem | undefined = undefined;
  admitted = false;
  heldBytes = 0;
  /** What the request's body takes, once it is parsed. */
  private bodyBytes = 0;
  private more: [name: string, value: string][] | undefined = undefined;
  private invited = false;

  constructor(
    readonly service: Service,
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
  ) {
    this.incoming = request.raw;
    this.outgoing = reply.raw;
    this.connection = service.connections.of(this.incoming.socket);
    if (this.connection) this.connection.exchange = this;
  }

  /** The dataset's name, in a route that has one. */
  get name(): string {
    return (this.request.params as { name: string }).name;
  }

  get signal(): AbortSignal | undefined {
    return this.connection?.signal;
  }

  /** Whether it is the client's turn: a reader waits for the body, or the rest of a refused one is being dropped. */
  get awaitsBody(): boolean {
    return this.interrupt !== undefined || (this.answered && !this.incoming.complete);
  }

  dataset(): DatasetReader {
    const dataset = this.service.catalog.get(this.name);
    this.version = dataset.version;
    return dataset;
  }

  /** Sets the bytes that the answer holds, before they are allocated. Throws if there is no room for them. */
  hold(bytes: number): void {
    const refusal = this.service.admission.hold(this, this.bodyBytes + bytes);
    if (refusal) throw refusal;
  }

  /** As `hold`, for the body. A small one always passes. */
  holdBody(bytes: number): void {
    this.bodyBytes = bytes > SMALL_BYTES ? bytes : 0;
    this.hold(0);
  }

  /** Tells a client that is holding its body back to send it. */
  invite(): void {
    this.invited = true;
    const { headers, httpVersion } = this.incoming;
    if (this.connection && headers.expect !== undefined && httpVersion === '1.1') this.outgoing.writeContinue();
  }

  header(name: string, value: string): void {
    this.more ??= [];
    this.more.push([name, value]);
  }

  json(status: number, value: object): void {
    this.send(status, JSON_TYPE, JSON.stringify(value));
  }

  /** A large body is compressed, if the client accepts that. */
  send(status: number, type: string, body: string | Buffer): void {
    const headers = ['content-type', type];
    if (body.length > PLAIN_BYTES) {
      const encoding = acceptedEncoding(this.incoming.headers);
      headers.push('vary', 'Accept-Encoding');
      if (encoding) {
        void this.stream(status, [...headers, 'content-encoding', encoding], compress([toBuffer(body)], encoding));
        return;
      }
    }
    headers.push('content-length', `${Buffer.byteLength(body)}`);
    if (body.length > WHOLE_BYTES) {
      void this.stream(status, headers, [toBuffer(body)]);
      return;
    }
    this.writeHead(status, headers);
    this.service.coalescer.end(this.outgoing, body);
    this.finish();
  }

  /** As `send`, for a large body that is made as it is read. */
  sendChunks(status: number, type: string, chunks: Chunks): void {
    const headers = ['content-type', type];
    void this.stream(status, headers, compressIfLarge(chunks, this.incoming.headers, headers));
  }

  /**
   * Begins an answer that has no end, which the caller writes. As a request, it is over. The connection's close ends it,
   * since framing each write as a chunk would take three more.
   */
  open(headers: string[]): void {
    this.outgoing.useChunkedEncodingByDefault = false;
    this.writeHead(200, headers, true);
    this.finish();
  }

  noContent(status: 204 | 304 = 204): void {
    this.writeHead(status, []);
    this.outgoing.end();
    this.finish();
  }

  /** Sends no faster than the client reads. A failure before the first byte is answered; a later one breaks the connection. */
  async stream(status: number, headers: string[], chunks: Chunks): Promise<void> {
    try {
      for await (const chunk of chunks) {
        if (!this.answered) this.writeHead(status, headers);
        if (this.incoming.method === 'HEAD') break;
        for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
          const flushed = this.outgoing.write(chunk.subarray(at, at + SLICE_BYTES));
          if (!flushed) await once(this.outgoing, 'drain', { signal: this.signal });
        }
      }
      if (!this.answered) this.writeHead(status, headers);
      this.outgoing.end();
      this.finish();
    } catch (error) {
      if (this.answered) this.breakOff(error);
      else this.fail(error);
    }
  }

  /** Answers with the error, unless an answer has begun. */
  fail(error: unknown): void {
    if (this.answered) return;
    if (this.connection?.socket.destroyed) this.breakOff(error);
    else this.refuse(toProblem(error, this.request.id));
  }

  private refuse(problem: Problem): void {
    const body = problemJson(problem, this.request.id);
    const headers = ['content-type', PROBLEM_TYPE, 'content-length', `${Buffer.byteLength(body)}`];
    if (PASSING.has(problem.code)) headers.push('retry-after', '1');
    if (problem.code === 'unauthorized') headers.push('www-authenticate', 'Bearer realm="orthant"');
    const unread = this.leavesBodyUnread();
    this.problem = problem;
    this.writeHead(problem.status, headers, unread);
    this.interrupt?.(problem);
    if (unread && !this.connection?.givenUp) this.linger(body);
    else this.outgoing.end(body);
    this.incoming.resume();
    this.finish();
  }

  /** A short body that is on its way is simply dropped, and the connection serves on. */
  private leavesBodyUnread(): boolean {
    const { incoming, connection } = this;
    if (!connection || incoming.complete || !hasBody(incoming)) return false;
    const heldBack = incoming.headers.expect !== undefined && !this.invited;
    return heldBack || connection.givenUp || (declaredLength(incoming) ?? Number.POSITIVE_INFINITY) > SLICE_BYTES;
  }

  /**
   * Closing on unread bytes resets the connection, and many clients read nothing until they have sent
   * everything. So the answer goes out now, and the close waits for the body's end or the client timeout.
   */
  private linger(body: string): void {
    const end = (): void => {
      clearTimeout(timer);
      this.outgoing.end();
    };
    const timer = setTimeout(end, this.service.options.clientMillis).unref();
    this.incoming.once('end', end).once('close', end);
    this.outgoing.write(body);
  }

  private breakOff(error: unknown): void {
    const left = this.connection?.socket.destroyed === true;
    this.answered = true;
    this.problem = left ? clientLeft() : toProblem(error, this.request.id);
    this.connection?.reset();
    this.outgoing.destroy();
    this.finish(left ? 499 : Math.max(this.problem.status, 500));
  }

  private writeHead(status: number, headers: string[], close = false): void {
    const { service } = this;
    this.answered = true;
    headers.push('x-request-id', this.request.id);
    if (this.version !== undefined) headers.push('orthant-version', `${this.version}`);
    if (close || service.connections.draining) headers.push('connection', 'close');
    for (const [name, value] of this.more ?? []) joinHeader(headers, name, value);
    if (service.options.corsOrigins.length > 0) this.addCorsHeaders(headers);
    this.reply.hijack();
    this.outgoing.writeHead(status, headers);
  }

  /** The plugin has left them on Fastify's reply. */
  private addCorsHeaders(headers: string[]): void {
    for (const [name, value] of Object.entries(this.reply.getHeaders())) joinHeader(headers, name, `${value}`);
  }

  finish(status = this.outgoing.statusCode): void {
    this.service.admission.release(this);
    this.service.record(this, status, performance.now() - this.started);
  }
}

function toBuffer(body: string | Buffer): Buffer {
  return typeof body === 'string' ? Buffer.from(body) : body;
}

/** A header that is there already, such as Vary, gains the value. */
function joinHeader(headers: string[], name: string, value: string): void {
  const at = headers.findIndex((item, i) => i % 2 === 0 && item === name);
  if (at < 0) headers.push(name, value);
  else headers[at + 1] += `, ${value}`;
}
