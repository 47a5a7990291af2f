/** The two streams of a namespace, the log and the object store's bucket, and their creation. */
import { setTimeout as sleep } from 'node:timers/promises';
import { DiscardPolicy, JetStreamApiError, type JetStreamManager } from '@nats-io/jetstream';
import { FORMAT } from '../record.js';
import { NewerFormatError } from '../record-reader.js';
import { isStreamMissing } from './errors.js';

export class StreamNames {
  readonly log: string;
  readonly bucket: string;
  readonly objects: string;
  private readonly prefix: string;

  constructor(namespace = 'orthant') {
    if (!/^[\w-]{1,32}$/.test(namespace)) throw new Error('--nats-namespace takes 1 to 32 letters, digits, _ or -.');
    this.log = `${namespace}_log`;
    this.bucket = `${namespace}_objects`;
    this.objects = `OBJ_${this.bucket}`;
    this.prefix = `${namespace}.log.`;
  }

  /** A dot would split the subject, so "=" stands for it. */
  subjectOf(dataset: string): string {
    return this.prefix + dataset.replaceAll('.', '=');
  }

  datasetOf(subject: string): string {
    return subject.slice(this.prefix.length).replaceAll('=', '.');
  }
}

/** A stream is there, and is not fit for use. */
class UnusableStreamError extends Error {}

interface Copies {
  /** What the user asked for, which an existing stream is changed to. */
  readonly asked: number | undefined;
  readonly usual: number;
}

async function ensureStream(
  manager: JetStreamManager,
  name: string,
  subjects: string[],
  copies: Copies,
): Promise<void> {
  const { config } = await manager.streams.info(name).catch((error) => {
    if (!isStreamMissing(error)) throw error;
    return manager.streams.add({
      name,
      subjects,
      description: `Orthant storage format ${FORMAT}`,
      num_replicas: copies.asked ?? copies.usual,
      discard: DiscardPolicy.New,
      allow_direct: true,
    });
  });
  const format = Number(/^Orthant storage format (\d+)/.exec(config.description ?? '')?.[1]);
  if (Number.isNaN(format))
    throw new UnusableStreamError(`The stream ${name} is not Orthant's. Choose another --nats-namespace.`);
  if (format > FORMAT) {
    throw new UnusableStreamError(
      `The stream ${name} ${new NewerFormatError(format).message}. It was left untouched. Upgrade Orthant.`,
    );
  }
  if (config.max_age > 0 || config.max_msgs_per_subject > 0 || config.discard !== DiscardPolicy.New) {
    throw new UnusableStreamError(
      `The stream ${name} is set to discard old messages, which would lose data. Remove those limits.`,
    );
  }
  if (copies.asked !== undefined && copies.asked !== config.num_replicas) {
    await manager.streams.update(name, { num_replicas: copies.asked });
  }
}

/** Keeps trying until `deadline`, since a cluster that has just started takes a while to elect its leaders. */
export async function ensureStreams(
  manager: JetStreamManager,
  names: StreamNames,
  copies: Copies,
  deadline: number,
): Promise<void> {
  for (;;) {
    try {
      await ensureStream(manager, names.log, [names.subjectOf('*')], copies);
      await ensureStream(manager, names.objects, [`$O.${names.bucket}.C.>`, `$O.${names.bucket}.M.>`], copies);
      return;
    } catch (error) {
      if (error instanceof UnusableStreamError) throw error;
      const { message } = error as Error;
      const final = error instanceof JetStreamApiError && /non-clustered|overlap|maximum/.test(message);
      if (final || performance.now() > deadline) {
        const advice = `JetStream must be on (nats-server -js), with at least ${copies.asked ?? copies.usual} of its servers up (--nats-replicas).`;
        throw new Error(`Could not set up the streams ${names.log} and ${names.objects}: ${message}. ${advice}`);
      }
      await sleep(250);
    }
  }
}
