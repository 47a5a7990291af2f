/** Creates a namespace's two streams, the log and the object store's bucket, or checks those that exist. */
import { setTimeout as sleep } from 'node:timers/promises';
import {
  DiscardPolicy,
  JetStreamApiError,
  type JetStreamManager,
  RetentionPolicy,
  StorageType,
  type StreamConfig,
  type StreamInfo,
} from '@nats-io/jetstream';
import { formatBytes } from '../../problem.js';
import type { NatsOptions } from '../options.js';
import { FIRST_FORMAT, FORMAT } from '../record.js';
import { NewerFormatError } from '../record-reader.js';
import { hasCode, isForbidden, isFull } from './errors.js';
import type { StreamNames } from './stream-names.js';

export const STREAM_DESCRIPTION = `Orthant storage format ${FIRST_FORMAT}`;

const CLUSTER_COPIES = 3;
/** Of an account that requires `max_bytes`, a namespace asks for this share, or this much if it has no limit. */
const ACCOUNT_SHARE = 0.75;
const UNLIMITED_ACCOUNT_BYTES = 64 * 2 ** 30;
const LEAST_STREAM_BYTES = 2 ** 20;
const RETRY_MILLIS = 250;

/** A stream cannot be used as it is, and waiting will not change that. */
class UnusableStreamError extends Error {}

interface StreamSpec {
  readonly name: string;
  readonly subjects: string[];
  /** Its part of --nats-max-bytes. */
  readonly share: number;
}

type StreamOptions = Pick<NatsOptions, 'replicas' | 'maxBytes' | 'domain'>;

/** The settings under which a stream would lose writes, or could not be trimmed, each with what it must be. */
function unsafeSettings(config: StreamConfig, subjects: readonly string[]): string[] {
  const rules: [broken: boolean | undefined, requirement: string][] = [
    [config.retention !== RetentionPolicy.Limits, 'retention must be "limits"'],
    [config.storage !== StorageType.File, 'storage must be "file"'],
    [config.discard !== DiscardPolicy.New, 'discard must be "new"'],
    [config.max_age > 0, 'max_age must be unlimited'],
    [config.max_msgs_per_subject > 0, 'max_msgs_per_subject must be unlimited'],
    [config.deny_delete, 'deny_delete must be off'],
    [config.sealed, 'it must not be sealed'],
    [config.no_ack, 'no_ack must be off'],
    [config.persist_mode === 'async', 'persist_mode must be "default"'],
    [config.subject_transform !== undefined, 'it must have no subject_transform'],
    [config.mirror !== undefined || !!config.sources?.length, 'it must have no mirror or sources'],
    [
      !subjects.every((subject) => config.subjects?.includes(subject)),
      `subjects must include ${subjects.join(' and ')}`,
    ],
  ];
  return rules.flatMap(([broken, requirement]) => (broken ? requirement : []));
}

function checkStream(config: StreamConfig, { name, subjects }: StreamSpec): void {
  const format = Number(/^Orthant storage format (\d+)/.exec(config.description ?? '')?.[1]);
  const refuse = (why: string): never => {
    throw new UnusableStreamError(`The stream ${name} ${why}`);
  };
  if (Number.isNaN(format)) refuse("is not Orthant's. Choose another --nats-namespace.");
  if (format > FORMAT) refuse(`${new NewerFormatError(format).message}. It was left untouched. Upgrade Orthant.`);
  const unsafe = unsafeSettings(config, subjects).join('; ');
  if (unsafe) refuse(`is not safe to store in: ${unsafe}. Change that, or choose another --nats-namespace.`);
}

/** What a namespace may ask of its account, for each copy. */
async function accountShare(manager: JetStreamManager, copies: number): Promise<number> {
  const { limits, tiers } = await manager.getAccountInfo();
  const tier = (tiers as Record<string, { limits: typeof limits }> | undefined)?.[`R${copies}`];
  const bytes = tier ? tier.limits.max_storage : limits.max_storage / copies;
  return bytes > 0 ? ACCOUNT_SHARE * bytes : UNLIMITED_ACCOUNT_BYTES;
}

/** What the options leave open is found by asking: a lone server refuses copies, and some accounts a stream of no size. */
async function createStream(manager: JetStreamManager, spec: StreamSpec, options: StreamOptions): Promise<StreamInfo> {
  let copies = options.replicas ?? CLUSTER_COPIES;
  let totalBytes = options.maxBytes;
  for (;;) {
    const maxBytes = totalBytes === undefined ? -1 : Math.ceil(totalBytes * spec.share);
    try {
      return await manager.streams.add({
        name: spec.name,
        subjects: spec.subjects,
        description: STREAM_DESCRIPTION,
        num_replicas: copies,
        max_bytes: maxBytes,
        discard: DiscardPolicy.New,
        allow_direct: true,
      });
    } catch (error) {
      const tooLarge = (isFull(error) || hasCode(error, 'noSuitablePeers')) && maxBytes >= 2 * LEAST_STREAM_BYTES;
      const tooMany = hasCode(error, 'notClustered', 'noLimitsForTier') && copies > 1;
      if (tooMany && options.replicas === undefined) [copies, totalBytes] = [1, options.maxBytes];
      else if (hasCode(error, 'maxBytesRequired') && !totalBytes) totalBytes = await accountShare(manager, copies);
      else if (tooLarge && totalBytes && options.maxBytes === undefined) totalBytes /= 2;
      else throw error;
    }
  }
}

/** JetStream meets a lowered `max_bytes` by removing the oldest messages, so it is lowered only with a wide margin. */
async function resizeStream(manager: JetStreamManager, { config, state }: StreamInfo, maxBytes: number): Promise<void> {
  if (maxBytes === config.max_bytes) return;
  const raises = config.max_bytes > 0 && maxBytes > config.max_bytes;
  if (!raises && state.bytes > maxBytes / 2) {
    throw new UnusableStreamError(
      `The stream ${config.name} holds ${formatBytes(state.bytes)}, and --nats-max-bytes would leave it ` +
        `${formatBytes(maxBytes)}. It must leave at least twice what is held: raise it, or delete datasets first.`,
    );
  }
  await manager.streams.update(config.name, { max_bytes: maxBytes });
}

/** Of two processes that create a stream at once, a server may tell one that it overlaps the other's, or has no room. */
export async function findOrCreate(
  { streams }: JetStreamManager,
  name: string,
  create: () => Promise<StreamInfo>,
): Promise<StreamInfo> {
  try {
    return await streams.info(name);
  } catch (error) {
    if (!hasCode(error, 'streamNotFound')) throw error;
  }
  try {
    return await create();
  } catch (refusal) {
    if (!(refusal instanceof JetStreamApiError)) throw refusal;
    await sleep(RETRY_MILLIS);
    return streams.info(name).catch((error) => Promise.reject(hasCode(error, 'streamNotFound') ? refusal : error));
  }
}

async function ensureStream(
  manager: JetStreamManager,
  spec: StreamSpec,
  options: StreamOptions,
): Promise<StreamConfig> {
  const info = await findOrCreate(manager, spec.name, () => createStream(manager, spec, options));
  checkStream(info.config, spec);
  if (options.replicas !== undefined && options.replicas !== info.config.num_replicas) {
    await manager.streams.update(spec.name, { num_replicas: options.replicas });
  }
  if (options.maxBytes !== undefined) await resizeStream(manager, info, Math.ceil(options.maxBytes * spec.share));
  return info.config;
}

/** What the operator can do about a failure, and whether waiting is any use. */
function diagnose(error: unknown, { replicas, domain }: StreamOptions): { final: boolean; advice: string } {
  if (isForbidden(error)) return { final: true, advice: "Allow the user JetStream's API for them." };
  if (hasCode(error, 'subjectsOverlap')) return { final: true, advice: 'Choose another --nats-namespace.' };
  if (hasCode(error, 'storageExceeded', 'streamMaxBytesExceeded', 'tooManyStreams', 'notEnabledForAccount')) {
    return { final: true, advice: "Raise JetStream's limits for the account, or lower --nats-max-bytes." };
  }
  const where = domain === undefined ? '' : ` in the domain "${domain}" (--nats-domain)`;
  const servers = replicas === undefined ? `${CLUSTER_COPIES} of a cluster's` : `${replicas} of its`;
  return {
    final: hasCode(error, 'notClustered', 'invalidStreamConfig'),
    advice: `JetStream must be on (nats-server -js)${where}, with at least ${servers} servers up (--nats-replicas) and room on them.`,
  };
}

/** Keeps trying until `deadline`, since a cluster that has just started takes a while to elect its leaders. */
export async function ensureStreams(
  manager: JetStreamManager,
  names: StreamNames,
  options: StreamOptions,
  deadline: number,
): Promise<StreamConfig[]> {
  const log = { name: names.log, subjects: [names.subjectOf('*')], share: 1 / 3 };
  const objects = { name: names.objects, subjects: [`$O.${names.bucket}.C.>`, `$O.${names.bucket}.M.>`], share: 2 / 3 };
  for (;;) {
    try {
      return [await ensureStream(manager, log, options), await ensureStream(manager, objects, options)];
    } catch (error) {
      if (error instanceof UnusableStreamError) throw error;
      const { final, advice } = diagnose(error, options);
      if (final || performance.now() > deadline) {
        const { message } = error as Error;
        throw new Error(`Could not set up the streams ${names.log} and ${names.objects}: ${message}. ${advice}`);
      }
      await sleep(RETRY_MILLIS);
    }
  }
}
