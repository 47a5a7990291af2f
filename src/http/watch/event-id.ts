/**
 * An event's id says how far the watcher has come: `7` once it has all of version 7, and `7.2` with two events of
 * version 8 as well. Where versions start again after a drop, it also names the instance of the dataset: `7@9f3c01ab`.
 */
import type { Progress } from '../../dataset/watch/contract.js';

const EVENT_ID = /^(\d{1,15})(?:\.(\d{1,9}))?(?:@(\w+))?$/;

export function eventId({ version, events }: Progress, instance: string | undefined): string {
  return `${version}${events > 0 ? `.${events}` : ''}${instance === undefined ? '' : `@${instance}`}`;
}

/** Undefined for text that is no id. */
export function readEventId(id: string): (Progress & { readonly instance: string | undefined }) | undefined {
  const [, version, events = '0', instance] = EVENT_ID.exec(id) ?? [];
  return version === undefined ? undefined : { version: Number(version), events: Number(events), instance };
}
