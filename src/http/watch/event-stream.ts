/** One watcher's events on their way out, as server-sent events. It never waits for the client. */
import type { Table } from '../../dataset/table.js';
import type { PointEvent, Progress, Watch, WatchSink, WatchStatus } from '../../dataset/watch/contract.js';
import { Output } from '../../formats/write/output.js';
import { type Member, memberOf, writeObject } from '../../formats/write/points.js';
import type { Exchange } from '../exchange.js';
import { eventId } from './event-id.js';

export const EVENTS_TYPE = 'text/event-stream';
/** The second keeps nginx from holding events back. */
const EVENTS_HEADERS = ['cache-control', 'no-store', 'x-accel-buffering', 'no', 'content-type', EVENTS_TYPE];
/** How soon an EventSource comes back. */
const RETRY_MILLIS = 1000;

const output = new Output();
const membersOfTable = new WeakMap<Table, Member[]>();

function membersOf(table: Table): Member[] {
  let members = membersOfTable.get(table);
  if (!members) {
    members = table.columns.map((column) => memberOf(column));
    membersOfTable.set(table, members);
  }
  return members;
}

export class EventStream implements WatchSink {
  isBlocked = false;
  watch: Watch | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly instance: string | undefined,
  ) {}

  status(kind: 'ready' | 'reset', status: WatchStatus, progress: Progress | undefined): void {
    const { exchange } = this;
    const isFirst = !exchange.answered;
    if (isFirst) {
      exchange.version = Math.max(exchange.version ?? 0, status.version);
      exchange.open([...EVENTS_HEADERS]);
    }
    const retry = isFirst ? `retry: ${RETRY_MILLIS}\n` : '';
    this.write(`event: ${kind}\ndata: ${JSON.stringify(status)}\n${this.idLine(progress)}${retry}\n`);
  }

  events(version: number, events: readonly PointEvent[], first: number): boolean {
    const { admission, options } = this.exchange.service;
    output.length = 0;
    for (let i = first; i < events.length && output.length <= options.watchBytes; i++) {
      const { kind, table, row, count } = events[i];
      const progress = i + 1 < events.length ? { version: version - 1, events: i + 1 } : { version, events: 0 };
      output.text(`event: ${kind}\ndata: {"point":`);
      writeObject(output, membersOf(table), row);
      output.text(`,"count":${count},"version":${version}}\n${this.idLine(progress)}\n`);
    }
    const bytes = output.take();
    if (bytes.length > options.watchBytes || admission.hold(this.exchange, bytes.length)) return false;
    this.write(bytes);
    return true;
  }

  /** Keeps proxies from closing a quiet stream. Its id lets the client resume from here, and not from its last event. */
  heartbeat(): void {
    if (this.exchange.answered && !this.isBlocked) this.write(`: heartbeat\n${this.idLine(this.watch?.progress)}\n`);
  }

  end(): void {
    const { exchange } = this;
    this.watch?.close();
    if (this.isBlocked) exchange.outgoing.destroy();
    else if (exchange.answered) exchange.outgoing.end();
  }

  private idLine(progress: Progress | undefined): string {
    return progress ? `id: ${eventId(progress, this.instance)}\n` : '';
  }

  private write(chunk: string | Buffer): void {
    const { exchange } = this;
    if (exchange.outgoing.writableEnded) return;
    if (exchange.outgoing.write(chunk)) exchange.service.admission.release(exchange);
    else if (!this.isBlocked) {
      this.isBlocked = true;
      exchange.outgoing.once('drain', () => {
        exchange.service.admission.release(exchange);
        this.isBlocked = false;
        this.watch?.resume();
      });
    }
  }
}
