/** The versions that this process keeps for other processes' reads. */

import type { Reservation } from '../../dataset/contract.js';
import type { Dataset } from '../../dataset/dataset.js';
import type { Peer } from '../../dataset/engine/peer.js';
import { Problem } from '../../problem.js';
import type { MemoryBudget } from '../budget.js';
import type { Opened } from './messages.js';

/** How often a process names the sessions that it still uses. */
export const RENEW_MILLIS = 3000;
const IDLE_MILLIS = 5 * RENEW_MILLIS;

interface Session {
  readonly peer: Peer;
  readonly aborter: AbortController;
  held: Reservation | undefined;
  /** The first reply, until a second request shows that it arrived. */
  opened: Promise<Opened> | undefined;
  usedAt: number;
}

export class Sessions {
  private readonly sessions = new Map<string, Session>();
  private readonly sweeper = setInterval(() => this.sweep(), RENEW_MILLIS).unref();

  constructor(private readonly budget: MemoryBudget) {}

  open(id: string, dataset: Dataset, request: object | undefined): Promise<Opened> {
    const known = this.sessions.get(id);
    if (known) return known.opened ?? Promise.reject(lost());
    const aborter = new AbortController();
    // A share whose budget is full still answers, as one process would.
    const hold = (bytes: number): void => {
      session.held?.release();
      if (this.sessions.has(id)) session.held = this.budget.overdraw(bytes, "A share's part of the query");
    };
    const peer = dataset.openPeer({
      hold,
      get signal(): AbortSignal {
        return aborter.signal;
      },
    });
    const session: Session = { peer, aborter, held: undefined, opened: undefined, usedAt: performance.now() };
    this.sessions.set(id, session);
    const { version, count, bytes } = dataset;
    session.opened = Promise.resolve(request && peer.ask(request)).then((reply) => ({ version, count, bytes, reply }));
    return session.opened;
  }

  ask(id: string, request: object): Promise<object> {
    const session = this.sessions.get(id);
    if (!session) throw lost();
    session.opened = undefined;
    return session.peer.ask(request);
  }

  renew(id: string): void {
    const session = this.sessions.get(id);
    if (session) session.usedAt = performance.now();
  }

  close(id: string): void {
    const session = this.sessions.get(id);
    if (!session) return;
    this.sessions.delete(id);
    session.aborter.abort(ENDED);
    session.held?.release();
    session.peer.close();
  }

  closeAll(): void {
    clearInterval(this.sweeper);
    for (const id of this.sessions.keys()) this.close(id);
  }

  private sweep(): void {
    for (const [id, { usedAt }] of this.sessions) if (performance.now() - usedAt > IDLE_MILLIS) this.close(id);
  }
}

function lost(): Problem {
  return new Problem('shard-unavailable', 'A share gave up its part of the read meanwhile. Try again.');
}

const ENDED = lost();
