/** Watching a selection, by GET and by POST. */
import type { Progress } from '../../dataset/watch/contract.js';
import { Problem } from '../../problem.js';
import type { Exchange } from '../exchange.js';
import { clientLeft } from '../problems.js';
import { DATASET, type Route, route } from '../route.js';
import { WatchRequest } from '../schemas/watch.js';
import { readEventId } from '../watch/event-id.js';
import { EVENTS_TYPE, EventStream } from '../watch/event-stream.js';

/** What a watcher is charged to the memory budget: its connection, and its query once that has been read and indexed. */
const WATCHER_BYTES = { fixed: 8192, perQueryByte: 32 };

async function watch(exchange: Exchange, query: WatchRequest): Promise<void> {
  const { catalog, streams, admission } = exchange.service;
  const { name, incoming, outgoing } = exchange;
  const header = incoming.headers['last-event-id'] as string | undefined;
  const last = header ? readEventId(header) : undefined;
  // A replica that cannot reach that version sends a reset.
  if (last) await catalog.reach(name, last.version + Math.sign(last.events))?.catch(() => undefined);
  if (outgoing.destroyed || exchange.connection?.socket.destroyed) throw clientLeft();

  const { watching } = exchange.dataset();
  const instance = catalog.isShared ? undefined : watching.instance;
  const isKnown = last && (last.instance ?? instance) === instance;
  const from: Progress | 'lost' | undefined = isKnown ? last : header ? 'lost' : undefined;
  const stream = new EventStream(exchange, instance);
  const cleanups = [streams.add(stream)];
  outgoing.once('close', () => {
    for (const cleanup of cleanups) cleanup();
    stream.watch?.close();
    admission.release(exchange);
  });
  const bytes = WATCHER_BYTES.fixed + WATCHER_BYTES.perQueryByte * JSON.stringify(query).length;
  const reservation = catalog.reserve(bytes, 'One more watcher');
  cleanups.push(() => reservation.release());
  stream.watch = watching.watch(query, stream, from);
  await stream.watch.started;
  if (!exchange.answered) throw new Problem('stopping', 'The dataset was closed while the watch began. Try again.');
  if (incoming.method === 'HEAD') stream.end();
}

const shared = {
  path: `${DATASET}/watch`,
  tag: 'Queries',
  summary: 'Watch points enter, change in and leave a selection',
  description:
    'Server-sent events: `ready` and `reset` with a WatchStatus, and `enter`, `update` and `leave` with a WatchChange. ' +
    'A client that comes back with the header Last-Event-ID misses none, or gets `reset`.',
  access: 'read',
  input: WatchRequest,
  outcomes: { 200: { description: 'The events, for as long as the client stays.', files: [EVENTS_TYPE] } },
  handle: watch,
} as const;

export const watchRoutes: readonly Route[] = [
  route({ ...shared, id: 'watchByQueryString', method: 'GET' }),
  route({ ...shared, id: 'watch', method: 'POST', body: 'options' }),
];
