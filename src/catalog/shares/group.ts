/** The shares of one group, as this process reaches them. Its own share is always this process. */
import type { Shard } from '../../dataset/shares/placement.js';
import type { Address, Network, Received, Topic } from '../../storage/network.js';
import type { Handlers, Kind, Replies, Requests } from './messages.js';

/** A health check must not wait as long as a query does. */
const PING_MILLIS = 500;
/** Giving up on a write costs more than waiting for a process that is merely slow. */
const WRITE_SILENCE_MILLIS = 5000;

const ADDRESSING: { readonly [K in Kind]?: Partial<Address> } = {
  ping: { all: true, silenceMillis: PING_MILLIS },
  results: { silenceMillis: WRITE_SILENCE_MILLIS },
  marks: { topic: 'log', all: true },
};

export class Group {
  /** The numbers of all shares, and of the others. */
  readonly all: readonly number[];
  readonly others: readonly number[];
  private pinging: Promise<number[]> | undefined;

  constructor(
    readonly shard: Shard,
    private readonly network: Network,
    private readonly handlers: Handlers,
  ) {
    this.all = Array.from({ length: shard.count }, (_, share) => share);
    this.others = this.all.filter((share) => share !== shard.index);
  }

  serve(topic: Topic): Promise<() => void> {
    return this.network.serve(topic, (message) => this.handle(...(message as [Kind, Requests[Kind]])));
  }

  /** Of another share: of any of its processes, or of the one that is named. */
  call<K extends Kind>(share: number, kind: K, request: Requests[K], process?: string): Promise<Received<Replies[K]>> {
    const address: Address = { share, topic: 'points', process, ...ADDRESSING[kind] };
    return this.network.ask(address, [kind, request]) as Promise<Received<Replies[K]>>;
  }

  async ask<K extends Kind>(share: number, kind: K, request: Requests[K]): Promise<Replies[K]> {
    return share === this.shard.index ? this.handle(kind, request) : (await this.call(share, kind, request)).reply;
  }

  askAll<K extends Kind>(kind: K, request: Requests[K]): Promise<Replies[K][]> {
    return Promise.all(this.all.map((share) => this.ask(share, kind, request)));
  }

  /** Every process of the share may hear it. */
  tell<K extends Kind>(share: number, kind: K, request: Requests[K]): void {
    this.network.tell(share, [kind, request]);
  }

  /** The shares of which no process answers. Those who ask at once share one round. */
  missing(): Promise<number[]> {
    this.pinging ??= Promise.allSettled(this.others.map((share) => this.call(share, 'ping', {}))).then((pings) => {
      this.pinging = undefined;
      return this.others.filter((_, i) => pings[i].status === 'rejected');
    });
    return this.pinging;
  }

  private handle<K extends Kind>(kind: K, request: Requests[K]): Replies[K] | Promise<Replies[K]> {
    return this.handlers[kind](request);
  }
}
