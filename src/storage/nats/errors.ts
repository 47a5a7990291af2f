/** What the NATS client's errors mean for a write, and the Problems that they become. They are told apart by code alone. */
import { JetStreamApiError } from '@nats-io/jetstream';
import { PermissionViolationError, RequestError } from '@nats-io/transport-node';
import { Problem } from '../../problem.js';

/** JetStream's `err_code`s, which are stable across releases as its messages are not. */
export const ErrorCode = {
  accountResourcesExceeded: 10_002,
  noSuitablePeers: 10_005,
  temporarilyUnavailable: 10_008,
  insufficientResources: 10_023,
  tooManyStreams: 10_027,
  notEnabledForAccount: 10_039,
  sequenceNotFound: 10_043,
  storageExceeded: 10_047,
  invalidStreamConfig: 10_052,
  /** Stands for many causes, a message that is gone already among them. */
  deleteFailed: 10_057,
  streamNameInUse: 10_058,
  streamNotFound: 10_059,
  subjectsOverlap: 10_065,
  notClustered: 10_074,
  /** Stands for many causes, a stream at its own limit among them. */
  storeFailed: 10_077,
  maxBytesRequired: 10_113,
  noLimitsForTier: 10_120,
  streamMaxBytesExceeded: 10_122,
} as const;

export function hasCode(error: unknown, ...names: (keyof typeof ErrorCode)[]): boolean {
  return error instanceof JetStreamApiError && names.some((name) => error.code === ErrorCode[name]);
}

/** A stream's own limit, or the namespace's quota, leaves no room. Nothing was stored. */
export class NoRoomError extends Error {}

export function isFull(error: unknown): boolean {
  return (
    error instanceof NoRoomError ||
    hasCode(error, 'accountResourcesExceeded', 'insufficientResources', 'storageExceeded', 'streamMaxBytesExceeded')
  );
}

export function isForbidden(error: unknown): boolean {
  return (error as Error).cause instanceof PermissionViolationError;
}

/** Nobody listens on the subject, as when a stream has no leader. */
function foundNobody(error: unknown): boolean {
  const { cause } = error as Error;
  return cause instanceof RequestError && cause.isNoResponders();
}

/** Whether a publish that failed this way is sure not to have been stored. */
export function wasRefused(error: unknown): boolean {
  if (error instanceof JetStreamApiError) return !hasCode(error, 'storeFailed');
  return error instanceof NoRoomError || foundNobody(error);
}

/** For a failure that stored nothing. Without a cause, NATS is known to be out of reach. */
export function refusal(cause: unknown = new Error('it cannot be reached')): Problem {
  const { message } = cause as Error;
  if (isFull(cause)) {
    const detail = `JetStream has no room (${message}), so nothing was changed. Delete a dataset or raise its storage limit.`;
    return new Problem('disk-full', detail, { cause });
  }
  const reason = foundNobody(cause) ? 'the stream has no leader' : message;
  const detail = `NATS cannot take writes (${reason}), so nothing was changed. Reads go on. Try again shortly.`;
  return new Problem('storage-unavailable', detail, { cause });
}

export function unknownOutcome(name: string): Problem {
  const detail =
    `NATS stopped answering during a write to "${name}", so its outcome is unknown: ` +
    'it will appear on every replica or on none. Read the dataset before you repeat it.';
  return new Problem('outcome-unknown', detail);
}

export function isProblem(error: unknown, code: Problem['code']): error is Problem {
  return error instanceof Problem && error.code === code;
}
