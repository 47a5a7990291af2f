/** What the NATS client's errors mean for a write, and the Problems that they become. */
import { JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import { RequestError } from '@nats-io/transport-node';
import { Problem } from '../../problem.js';

/** Nobody listens on the subject, as when a stream has no leader. */
function foundNobody(error: unknown): boolean {
  const { cause } = error as Error;
  return cause instanceof RequestError && cause.isNoResponders();
}

export function isStreamMissing(error: unknown): boolean {
  return error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound;
}

export function isMessageMissing(error: unknown): boolean {
  return error instanceof JetStreamApiError && /no message found|sequence \d+ not found/.test(error.message);
}

export function isFull(error: unknown): boolean {
  return (
    error instanceof JetStreamApiError && /insufficient|resource limits|maximum (bytes|messages)/.test(error.message)
  );
}

/** Whether a publish that failed this way is sure not to have been stored. */
export function wasRefused(error: unknown): boolean {
  return error instanceof JetStreamApiError || foundNobody(error);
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
