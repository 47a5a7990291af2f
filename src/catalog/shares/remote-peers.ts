/** The other shares as the peers of a read. Each is a session at one process, which begins with its first request. */
import { randomBytes } from 'node:crypto';
import type { Peer } from '../../dataset/engine/peer.js';
import { Problem } from '../../problem.js';
import type { Group } from './group.js';
import type { Opened } from './messages.js';
import { RENEW_MILLIS } from './sessions.js';

/** The ends of sessions are told in batches, so that a small query costs a share one message. */
const CLOSE_MILLIS = 20;

export class RemotePeers {
  private readonly prefix = randomBytes(6).toString('base64url');
  private readonly open = new Set<string>();
  private closed: string[] = [];
  private lastId = 0;
  private readonly renewer = setInterval(() => this.tell([...this.open]), RENEW_MILLIS).unref();

  constructor(readonly group: Group) {}

  /** For one read. None of them is at an earlier version than this. */
  begin(name: string, version: number): ReadPeers {
    const session = `${this.prefix}${++this.lastId}`;
    this.open.add(session);
    return new ReadPeers(this.group, { name, version, session }, () => {
      if (this.open.delete(session) && this.closed.push(session) === 1)
        setTimeout(() => this.tell([]), CLOSE_MILLIS).unref();
    });
  }

  close(): void {
    clearInterval(this.renewer);
    this.tell([]);
  }

  private tell(open: readonly string[]): void {
    const { group, closed } = this;
    this.closed = [];
    if (open.length + closed.length > 0)
      for (const share of group.others) group.tell(share, 'sessions', { closed, open });
  }
}

interface Opening {
  readonly name: string;
  readonly version: number;
  readonly session: string;
}

export class ReadPeers {
  readonly peers: readonly Peer[];
  /** By share. */
  readonly opened = new Map<number, Opened & { readonly process: string }>();
  /** Set if the read failed for a cause that a new try does not have, once this process is at this version. */
  retryAt: number | undefined = undefined;

  constructor(
    private readonly group: Group,
    private readonly opening: Opening,
    readonly close: () => void,
  ) {
    this.peers = group.others.map((share) => ({ ask: (request: object) => this.ask(share, request), close }));
  }

  /** Has each share stop between two entries, at `aim` or soon after. */
  async openAll(aim: number): Promise<void> {
    await Promise.all(this.group.others.map((share) => this.open(share, { aim })));
  }

  private async ask(share: number, request: object): Promise<object> {
    const process = this.opened.get(share)?.process;
    if (process === undefined) return (await this.open(share, { request })).reply as object;
    try {
      return (await this.group.call(share, 'ask', { session: this.opening.session, request }, process)).reply;
    } catch (error) {
      if (error instanceof Problem && error.code === 'shard-unavailable') this.retryAt ??= 0;
      throw error;
    }
  }

  private async open(share: number, how: { request?: object; aim?: number }): Promise<Opened> {
    const { process, reply } = await this.group.call(share, 'open', { ...this.opening, ...how });
    if ('barrier' in reply) {
      this.retryAt = Math.max(this.retryAt ?? 0, reply.barrier);
      throw overtaken();
    }
    this.opened.set(share, { ...reply, reply: undefined, process });
    return reply;
  }
}

export function overtaken(): Problem {
  return new Problem('overloaded', 'Writes kept reaching one share before another. Try again shortly.');
}
