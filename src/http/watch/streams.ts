/** The event streams of one app: their number, their heartbeat, and their end at shutdown. */
import { Problem } from '../../problem.js';
import type { HttpOptions } from '../options.js';

interface OpenStream {
  heartbeat(): void;
  end(): void;
}

/** The heartbeats go out in so many parts, so that thousands of them are no pause for anyone. */
const BEATS = 32;

export class EventStreams {
  private readonly parts = Array.from({ length: BEATS }, () => new Set<OpenStream>());
  private timer: NodeJS.Timeout | undefined;
  private added = 0;
  private beats = 0;
  private isClosed = false;

  constructor(private readonly options: HttpOptions) {}

  get size(): number {
    return this.parts.reduce((size, part) => size + part.size, 0);
  }

  /** Throws if there is no place for one more. Returns the function that removes it. */
  add(stream: OpenStream): () => void {
    const { maxWatchers, heartbeatMillis } = this.options;
    if (this.isClosed) throw new Problem('stopping', 'The service is shutting down. Use another replica.');
    if (this.size >= maxWatchers) {
      const detail = `The service has ${maxWatchers} watchers, the limit. Close some, or raise --max-watchers.`;
      throw new Problem('overloaded', detail);
    }
    this.timer ??= setInterval(() => this.beat(), heartbeatMillis / BEATS).unref();
    const part = this.parts[this.added++ % BEATS].add(stream);
    return (): void => {
      part.delete(stream);
    };
  }

  close(): void {
    this.isClosed = true;
    for (const part of this.parts) for (const stream of part) stream.end();
  }

  private beat(): void {
    for (const stream of this.parts[this.beats++ % BEATS]) stream.heartbeat();
    if (this.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
