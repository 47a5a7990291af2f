/** Reads the events of a watch, and connects again whenever the stream ends, from where it was. */
import type { Point, WatchChange, WatchStatus } from '../http/schemas/index.js';
import { OrthantError, unexpected } from './errors.js';
import type { Call, Transport } from './transport.js';

/** `ready` comes first on each connection. `id` is what `lastEventId` takes, to go on after this event. */
export type WatchEvent<P = Point> = { readonly id: string | undefined } & (
  | ({ readonly event: 'ready' | 'reset' } & WatchStatus)
  | ({ readonly event: 'enter' | 'update' | 'leave'; readonly point: P } & Omit<WatchChange, 'point'>)
);

export interface WatchOptions {
  /** Ends the watch, which then throws its reason. Leaving the loop ends it too. */
  readonly signal?: AbortSignal;
  /** The `id` of an event, or a version, to go on from. */
  readonly lastEventId?: string;
  /** A stream that is silent for this long counts as broken. 60,000 by default: four of the service's heartbeats. */
  readonly silenceMillis?: number;
  /** Is told each time that the stream has ended, or could not be had again. */
  readonly onReconnect?: (error: OrthantError) => void;
}

/** An event with its data as it came. */
export interface RawEvent {
  readonly event: string;
  readonly data: string;
  readonly id: string | undefined;
}

const PAUSE_MILLIS = { first: 100, most: 5000 };

/** A failure of the first connection is thrown. After that, only a refusal that waiting cannot end is. */
export async function* watchEvents(
  transport: Transport,
  call: Call,
  { signal, lastEventId, silenceMillis = 60_000, onReconnect }: WatchOptions = {},
): AsyncGenerator<RawEvent, void> {
  let id = lastEventId;
  let hasBegun = false;
  for (let pause = PAUSE_MILLIS.first; ; pause = Math.min(2 * pause, PAUSE_MILLIS.most)) {
    let failure = new OrthantError('unreachable', 'The stream of events ended.');
    try {
      for await (const fields of blocks(transport, { ...call, signal, lastEventId: id }, silenceMillis)) {
        id = fields.id ?? id;
        if (fields.event === undefined) continue;
        hasBegun = true;
        pause = PAUSE_MILLIS.first;
        // So that a read which follows an event sees it, on any replica.
        if (id !== undefined && fields.id !== undefined) transport.noteVersion(call.dataset, versionOf(id));
        yield { event: fields.event, data: fields.data ?? '{}', id };
      }
    } catch (error) {
      signal?.throwIfAborted();
      const mayPass =
        error instanceof OrthantError && (error.status === 0 || error.status === 429 || error.status >= 500);
      if (!mayPass || !hasBegun) throw error;
      failure = error;
    }
    if (!hasBegun) throw failure;
    onReconnect?.(failure);
    await sleep(Math.max(pause, 1000 * (failure.retryAfter ?? 0)) * (1 + Math.random()), signal);
  }
}

function versionOf(id: string): number {
  return Number.parseInt(id, 10) + +id.includes('.');
}

/** The fields of each whole block of one connection. */
async function* blocks(
  transport: Transport,
  call: Call,
  silenceMillis: number,
): AsyncGenerator<Partial<Record<string, string>>, void> {
  const closing = new AbortController();
  const signal = call.signal ? AbortSignal.any([call.signal, closing.signal]) : closing.signal;
  /** Only time spent waiting for the service counts. */
  const patiently = async <T>(step: Promise<T>): Promise<T> => {
    const timer = setTimeout(() => closing.abort(new Error(`Nothing came for ${silenceMillis} ms`)), silenceMillis);
    try {
      return await step;
    } catch (cause) {
      if (cause instanceof OrthantError) throw cause;
      throw new OrthantError('unreachable', `The stream of events broke: ${(cause as Error).message}.`, { cause });
    } finally {
      clearTimeout(timer);
    }
  };
  try {
    const response = await patiently(transport.send({ ...call, signal }));
    if (!response.body || !response.headers.get('content-type')?.startsWith('text/event-stream'))
      throw unexpected(response);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = '', next = await patiently(reader.read()); !next.done; next = await patiently(reader.read())) {
      const whole = (rest + next.value).split('\n\n');
      rest = whole.pop() as string;
      for (const block of whole) yield Object.fromEntries(block.split('\n').map(splitField));
    }
  } finally {
    closing.abort();
  }
}

function splitField(line: string): [name: string, value: string] {
  const colon = line.indexOf(':');
  return [line.slice(0, colon), line.slice(colon + 1).trimStart()];
}

function sleep(millis: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : millis);
    signal?.addEventListener('abort', wake);
  });
}
