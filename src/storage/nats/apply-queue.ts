/** Hands one dataset's accepted links to the follower, at the follower's pace and apart from every other dataset. */
import { setImmediate } from 'node:timers/promises';
import { Problem } from '../../problem.js';
import { Backlog } from '../backlog.js';
import { ConditionVariable } from '../condition-variable.js';
import { deliver, deliverRecords, deliverSnapshot, FollowerError } from '../deliver.js';
import { CorruptionError, NewerFormatError, type RecordReader } from '../record-reader.js';
import { type Follower, type LogEntry, type Payload, Postponed } from '../store.js';
import type { BodyCache } from './body-cache.js';
import type { Feed } from './feed.js';
import type { Link, Logged, SnapshotHeader } from './log-header.js';
import type { Session } from './session.js';

const BUSY_MILLIS = 4;

type Step = Logged<Link | SnapshotHeader>;

export interface ApplyContext {
  readonly session: Session;
  readonly feed: Feed;
  readonly bodies: BodyCache;
  readonly follower: Follower;
}

function isDrop(step: Step | undefined): boolean {
  return step?.kind === 'drop' || (step?.kind === 'snapshot' && !step.object);
}

export class ApplyQueue {
  readonly backlog = new Backlog();
  /** Who stopped the queue. A drop starts it again; so does a snapshot, unless it was the follower. */
  stoppedBy: 'follower' | 'store' | undefined;
  /** The version that the follower has. */
  private version = 0;
  private baseVersion = 0;
  /** The newest snapshot, if the queue has not started from it. */
  private base: Logged<SnapshotHeader> | undefined;
  /** `steps[next]` is the one being delivered. */
  private steps: Step[] = [];
  private next = 0;
  private running = false;
  private readonly progress = new ConditionVariable();
  private readonly name: string;
  private readonly context: ApplyContext;

  constructor(name: string, context: ApplyContext) {
    this.name = name;
    this.context = context;
  }

  get waiting(): number {
    return this.stoppedBy ? 0 : this.steps.length - this.next;
  }

  /** A link that this process wrote, and so has, with all before it. */
  recordOwn(link: Logged<Link>): void {
    this.version = link.version;
    if (link.kind === 'drop') {
      this.restart([]);
      return;
    }
    this.steps = [];
    this.next = 0;
    this.backlog.add(link.version, link.seq, link.bytes);
  }

  push(link: Logged<Link>): void {
    if (link.kind === 'drop') {
      this.restart([link]);
    } else if (this.stoppedBy !== 'follower') {
      this.steps.push(link);
      this.run();
    }
  }

  /** Takes the snapshot in place of the links that it covers, if those are lost or would take longer. */
  rebase(snapshot: Logged<SnapshotHeader>, jumped: boolean): void {
    const farBehind = this.waiting > 0 && this.steps[this.next].version < this.baseVersion;
    this.baseVersion = snapshot.version;
    this.backlog.trim(snapshot.version);
    this.context.follower.covered?.(this.name, snapshot.version);
    if (this.stoppedBy === 'follower' && !(jumped && isDrop(snapshot))) return;
    if (jumped) this.restart([snapshot]);
    else if (farBehind || this.stoppedBy) this.skipTo(snapshot);
    else this.base = snapshot;
  }

  fail(problem: Problem): void {
    if (this.stoppedBy) return;
    this.stoppedBy = 'store';
    this.context.follower.failed(this.name, problem);
    this.progress.notify();
  }

  /** Resolves once the follower has `version`, or will be sent nothing more for now. */
  async reach(version: number): Promise<void> {
    await this.progress.until(() => this.version >= version || !this.running);
  }

  private skipTo(snapshot: Logged<SnapshotHeader>): void {
    this.restart([snapshot, ...this.steps.slice(this.next).filter(({ version }) => version > snapshot.version)]);
  }

  private restart(steps: Step[]): void {
    const kept = new Set(steps);
    for (const step of this.steps) if (!kept.has(step)) this.context.bodies.forget(step.seq);
    this.steps = steps;
    this.next = 0;
    this.base = undefined;
    this.stoppedBy = undefined;
    this.backlog.trim(Number.POSITIVE_INFINITY);
    this.run();
  }

  private run(): void {
    if (this.running) return;
    this.running = true;
    void this.deliverAll();
  }

  private async deliverAll(): Promise<void> {
    let pausedAt = performance.now();
    while (this.waiting > 0 && !this.context.session.closed) {
      const step = this.steps[this.next];
      try {
        await this.deliver(step);
        if (this.steps[this.next] === step) this.advance();
      } catch (error) {
        await this.recover(step, error);
      }
      this.progress.notify();
      if (performance.now() - pausedAt < BUSY_MILLIS) continue;
      await setImmediate();
      pausedAt = performance.now();
    }
    this.running = false;
    this.progress.notify();
  }

  private advance(): void {
    if (++this.next * 2 < this.steps.length) return;
    this.steps = this.steps.slice(this.next);
    this.next = 0;
  }

  private async deliver(step: Step): Promise<void> {
    const { follower, bodies } = this.context;
    if (isDrop(step)) await deliver(() => follower.dropped(this.name, step.version));
    else await bodies.read(step, (reader) => this.deliverBody(step, reader));
    this.version = Math.max(this.version, step.version);
  }

  private async deliverBody(step: Step, reader: RecordReader): Promise<void> {
    const { follower } = this.context;
    const { name } = this;
    const explain = (error: unknown): Problem => this.unreadable(step, error);
    const restore = (version: number, payloads: AsyncIterator<Payload>): Promise<void> =>
      deliverSnapshot(follower, name, version, payloads, explain);
    const replay = (entry: LogEntry): Promise<void> => deliver(() => follower.replay(name, entry));

    if (step.kind === 'snapshot') {
      await reader.readPreamble();
      await restore(step.version, reader.snapshotPayloads(await reader.next()));
    } else if (step.kind === 'entry') {
      await reader.readPreamble();
      const record = await reader.next();
      if (!record) throw new CorruptionError('it holds no record');
      if (step.version > this.baseVersion) this.backlog.add(step.version, step.seq, step.bytes);
      await replay({ after: step.after, version: step.version, payload: record.payload });
    } else {
      // An import's own versions count from 0. An earlier try may have delivered some of its entries.
      const shift = step.after;
      await deliverRecords(reader, {
        snapshot: async (version, payloads) => {
          await restore(shift + version, payloads);
          this.version = shift + version;
        },
        entry: async ({ after, version, payload }) => {
          if (shift + version <= this.version) return;
          await replay({ after: shift + after, version: shift + version, payload });
          this.version = shift + version;
        },
      });
      if (step.version > this.baseVersion) this.backlog.add(step.version, step.seq, step.bytes);
    }
  }

  private async recover(step: Step, error: unknown): Promise<void> {
    const { session, feed } = this.context;
    if (error instanceof FollowerError && error.cause instanceof Postponed) {
      await session.pause(session.timing.poll);
      if (this.steps[this.next] === step && this.base && this.base.version >= step.version) this.skipTo(this.base);
    } else if (error instanceof FollowerError) {
      if (this.steps[this.next] !== step && isDrop(this.steps[this.next])) return;
      this.restart([]);
      this.stoppedBy = 'follower';
    } else if (error instanceof CorruptionError || error instanceof NewerFormatError) {
      // What is missing may have been removed behind a snapshot that the feed has yet to bring.
      await feed.sync();
      if (this.steps[this.next] !== step || session.closed) return;
      if (this.base && this.base.version >= step.version) this.skipTo(this.base);
      else this.fail(this.unreadable(step, error));
    } else if (await session.pause(session.timing.poll)) {
      session.logger.warn({ dataset: this.name, reason: (error as Error).message }, 'Reading from NATS again');
    }
  }

  private unreadable(step: Step, cause: unknown): Problem {
    const place = this.context.bodies.describe(step);
    const { message } = cause as Error;
    let detail = `${place} could not be read (${message}). It is being tried again.`;
    if (cause instanceof NewerFormatError) detail = `${place} ${message}. Upgrade Orthant.`;
    if (cause instanceof CorruptionError) detail = `${place} is damaged: ${message}. ${startOver(this.name)}`;
    return new Problem('dataset-unavailable', detail, { cause });
  }
}

export function startOver(name: string): string {
  return `Export the dataset from a replica that still serves it, if one does; then DELETE /v1/datasets/${name} and upload again.`;
}
