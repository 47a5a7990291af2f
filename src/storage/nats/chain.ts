/**
 * Compare-and-set, decided by the stream's order. Each write names the link that it follows; the
 * first in the stream to name the head is accepted, and any other is void, a repeat of the winner
 * included. Every reader sees one order, so all decide alike.
 *
 * JetStream's own expected-sequence header is not relied on. A cluster checks it before it orders
 * the message, and so can let two rivals through, as 2.9.10 nearly always does with simultaneous ones.
 */
import type { Link, Logged, ObjectRef, SnapshotHeader, TurnRequest } from './log-header.js';

/**
 * What a snapshot makes needless. `voids` must be gone before any of `covered` goes, or a reader
 * that missed a winner could take its rival for it.
 */
export interface Garbage {
  readonly voids: readonly number[];
  readonly covered: readonly number[];
  readonly objects: readonly ObjectRef[];
}

export interface ChainListener {
  accepted(link: Logged<Link>): void;
  voided(header: Logged<Link | TurnRequest>): void;
  /** `jumped`: the snapshot is of a link that this reader never accepted, and is now the head. */
  rebased(snapshot: Logged<SnapshotHeader>, jumped: boolean, garbage: Garbage): void;
}

export class Chain {
  head: Logged<Link | SnapshotHeader> | undefined;
  base: Logged<SnapshotHeader> | undefined;
  /** Links that follow one this reader has not seen. A snapshot further on lets them be judged; else the log has a gap. */
  held: Logged<Link>[] = [];
  /** The accepted links since `base`, by version. */
  private readonly links = new Map<number, Logged<Link>>();
  private voids: Logged[] = [];
  private readonly listener: ChainListener;

  constructor(listener: ChainListener) {
    this.listener = listener;
  }

  get version(): number {
    return this.head?.version ?? 0;
  }

  get headId(): string {
    return this.head?.id ?? '';
  }

  get exists(): boolean {
    return this.head !== undefined && (this.head.kind === 'snapshot' ? !!this.head.object : this.head.kind !== 'drop');
  }

  /** The accepted link that made `version`, if no snapshot covers it. */
  linkAt(version: number): Logged<Link> | undefined {
    return this.links.get(version);
  }

  /** The latest accepted drop that no snapshot covers. */
  lastDrop(): Logged<Link> | undefined {
    return [...this.links.values()].findLast(({ kind }) => kind === 'drop');
  }

  /** The objects that a reader may yet need. */
  objects(): ObjectRef[] {
    return [this.base, ...this.links.values(), ...this.held].flatMap((header) => header?.object ?? []);
  }

  /** The dataset's messages in an order that is safe to remove them in, but for the head: with it, what is left shows as damaged. */
  contents(): Garbage & { readonly logBytes: number; readonly objectBytes: number } {
    const stored = [...(this.base ? [this.base] : []), ...this.links.values(), ...this.held];
    const covered = stored.filter((header) => header !== this.head);
    const objects = this.objects();
    return {
      voids: this.voids.map(({ seq }) => seq),
      covered: covered.map(({ seq }) => seq),
      objects,
      logBytes: covered.reduce((sum, { object, bytes }) => sum + (object ? 0 : bytes), 0),
      objectBytes: objects.reduce((sum, { size }) => sum + size, 0),
    };
  }

  take(header: Logged): void {
    if (header.kind === 'snapshot') {
      this.rebase(header);
    } else if (header.kind === 'plea' || header.after < this.version) {
      this.voids.push(header);
      this.listener.voided(header);
    } else if (this.held.length > 0 || header.after > this.version || header.parent !== this.headId) {
      this.held.push(header);
    } else {
      this.head = header;
      this.links.set(header.version, header);
      this.listener.accepted(header);
    }
  }

  private rebase(snapshot: Logged<SnapshotHeader>): void {
    if (snapshot.version <= (this.base?.version ?? 0)) {
      // A repeated publish names the object that is in use.
      this.voids.push(snapshot.object?.id === this.base?.object?.id ? { ...snapshot, object: undefined } : snapshot);
      return;
    }
    const jumped = this.links.get(snapshot.version)?.id !== snapshot.id;
    const links = [...this.links.values()].filter(({ version }) => jumped || version <= snapshot.version);
    for (const { version } of links) this.links.delete(version);
    const covered = this.base ? [this.base, ...links] : links;

    // A void link stays as long as the winner that it lost to.
    const isPast = (header: Logged): boolean => header.kind === 'snapshot' || header.after < snapshot.version;
    const voids = [...this.voids, ...this.held].filter(isPast);
    const held = this.held.filter((header) => !isPast(header));
    this.voids = this.voids.filter((header) => !isPast(header));
    this.held = [];
    this.base = snapshot;
    if (jumped) this.head = snapshot;

    this.listener.rebased(snapshot, jumped, {
      voids: voids.map(({ seq }) => seq),
      covered: covered.map(({ seq }) => seq),
      // A void link's object may be in use again, by its writer's next bid.
      objects: [...covered, ...voids.filter(({ kind }) => kind === 'snapshot')].flatMap(({ object }) => object ?? []),
    });
    for (const link of held) this.take(link);
  }
}
