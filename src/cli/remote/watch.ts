/** `orthant watch`. */
import { once } from 'node:events';
import type { Command } from 'commander';
import { Transport } from '../../client/transport.js';
import { type RawEvent, watchEvents } from '../../client/watch.js';
import type { WatchChange, WatchStatus } from '../../http/schemas/index.js';
import { clientOptions, type RemoteFlags, remoteCommand } from './connect.js';
import { fieldsFlag } from './points.js';
import { printable } from './table.js';
import { addSelection, type SelectionFlags, toQuery } from './terms.js';
import { printWarnings, warnOfLists } from './warnings.js';

interface WatchFlags extends RemoteFlags, SelectionFlags {
  readonly fields?: string;
  readonly after?: string;
}

export function watchCommand(): Command {
  return addSelection(remoteCommand('watch', 'print a line as points enter, change in and leave a box, until stopped'))
    .addOption(fieldsFlag())
    .option('--after <id>', 'go on after the event with this id, or after this version')
    .action(watch);
}

async function watch(dataset: string, terms: string[], flags: WatchFlags): Promise<void> {
  const query = toQuery(terms, flags);
  await warnOfLists(dataset, query, flags);
  if (flags.fields !== undefined) query.append('fields', flags.fields);
  const events = watchEvents(
    new Transport(flags.url, clientOptions(flags)),
    { method: 'GET', dataset, path: '/watch', query },
    {
      lastEventId: flags.after,
      onReconnect: ({ message }) => console.error(printable(`${message} Connecting again.`)),
    },
  );
  for await (const event of events) {
    if (!process.stdout.write(`${flags.json ? jsonLine(event) : textLine(event)}\n`))
      await once(process.stdout, 'drain');
  }
}

/** The data passes through untouched, since parsing would round long integers in nested values. */
function jsonLine({ event, id, data }: RawEvent): string {
  return `${JSON.stringify({ event, id }).slice(0, -1)},${data.slice(1)}`;
}

function textLine({ event, data }: RawEvent): string {
  const { version, count, point, warnings } = JSON.parse(data) as WatchStatus & Partial<WatchChange>;
  printWarnings(warnings);
  return printable(`${event.padEnd(6)} version=${version} count=${count}${point ? ` ${JSON.stringify(point)}` : ''}`);
}
