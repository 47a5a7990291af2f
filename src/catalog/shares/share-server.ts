/** This process's answers to the other shares, and to itself. */
import { changesIn } from '../../dataset/shares/changes.js';
import { markInserts, packMarks } from '../../dataset/shares/marks.js';
import type { Shard } from '../../dataset/shares/placement.js';
import { checkRoom } from '../../dataset/shares/room.js';
import { runToEnd } from '../../dataset/steps.js';
import { Problem, quote } from '../../problem.js';
import type { Ahead, Handlers, Opened } from './messages.js';
import type { Sessions } from './sessions.js';
import type { ShareApplier } from './share-applier.js';
import type { ShareEntry } from './share-entry.js';
import { AIM_MILLIS, APPLY_MILLIS, MARKS_MILLIS, PREPARE_MILLIS } from './waits.js';

export interface ShareParts {
  readonly shard: Shard;
  readonly sessions: Sessions;
  readonly applier: ShareApplier;
  withEntry<T>(name: string, use: (entry: ShareEntry) => Promise<T>): Promise<T>;
}

export function shareHandlers(parts: ShareParts): Handlers {
  const forRead = <T>(name: string, version: number, use: (entry: ShareEntry) => T | Promise<T>): Promise<T> =>
    parts.withEntry(name, async (entry) => {
      await entry.arrive(version, entry.context.limits.queryMillis);
      return use(entry);
    });

  return {
    ping: () => undefined,
    open: ({ name, version, session, request, aim }) =>
      forRead<Opened | Ahead>(name, version, async (entry) => {
        const open = (): ReturnType<Handlers['open']> =>
          aheadOf(entry, aim === undefined ? version : undefined) ??
          parts.sessions.open(session, entry.require(), request);
        return aim === undefined ? open() : entry.between(aim, AIM_MILLIS, open);
      }),
    ask: ({ session, request }) => parts.sessions.ask(session, request),
    sessions({ closed, open }) {
      for (const id of closed) parts.sessions.close(id);
      for (const id of open) parts.sessions.renew(id);
      return undefined;
    },
    point: ({ name, version, key }) =>
      forRead(name, version, (entry) => aheadOf(entry, version) ?? { point: entry.require().point(key) }),
    prepare: ({ name, version, keys, demand }) =>
      parts.withEntry(name, async (entry) => {
        const { host } = entry;
        await entry.arrive(version, PREPARE_MILLIS);
        if (demand) await host.whenMemoryAllows(async () => checkRoom(host, name, entry.dataset, demand));
        const { dataset } = entry;
        if (!keys || dataset?.version !== version) return { marks: undefined };
        const marks = runToEnd(markInserts(keys, (column, row) => dataset.locate(column, row) !== undefined));
        return { marks: packMarks(marks) };
      }),
    results: ({ name, version }) =>
      parts.withEntry(name, async (entry) => {
        await entry.arrive(version, APPLY_MILLIS);
        return parts.applier.resultsOf(name, version) ?? passedOver(name, version);
      }),
    marks: ({ name, version, share, marks }) =>
      parts.withEntry(name, async (entry) => {
        const own = parts.shard.index;
        if (entry.version <= version) {
          entry.marks.add(share, [[version, marks]]);
          await entry.marks.wait(own, version, MARKS_MILLIS);
        }
        if (!entry.marks.get(own, version)) passedOver(name, version + 1);
        return entry.marks.list(own, version, entry.version);
      }),
    changes: ({ name, from, version }) =>
      parts.withEntry(name, async (entry) => {
        entry.dataset?.watching.keepHistory();
        await entry.arrive(version, APPLY_MILLIS);
        return changesIn(entry.require().watching.keepHistory(), from, version);
      }),
    keepChanges: ({ name }) => parts.withEntry(name, async ({ dataset }) => void dataset?.watching.keepHistory()),
  };
}

/** Without a version, only the end of the dataset counts. */
function aheadOf({ barrier, dataset }: ShareEntry, version: number | undefined): Ahead | undefined {
  return !dataset || (version !== undefined && barrier > version) ? { barrier } : undefined;
}

/** Another process of the share may have what this one lacks. */
function passedOver(name: string, version: number): never {
  throw new Problem('starting', `A share's process has no record of version ${version} of ${quote(name)}.`);
}
