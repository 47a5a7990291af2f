/** `orthant rebuild`, `delete` and `drop`. */
import { createInterface } from 'node:readline';
import { type Command, Option } from 'commander';
import type { DatasetClient, DeleteRequest, OrthantError, RebuildRequest } from '../../client/index.js';
import { flag } from '../flags.js';
import { type ExpiryFlags, expiryFlag, expiryOf, fieldsOrNone, structureOptions } from '../upload-flags.js';
import { list } from '../values.js';
import { connect, ifMatchFlag, remoteCommand, type WriteFlags } from './connect.js';
import { printable } from './table.js';
import { addSelection, readSelection, repeated, type SelectionFlags, toBody, toQuery } from './terms.js';
import { warnOfLists } from './warnings.js';

interface ConsentFlags extends WriteFlags {
  readonly yes?: boolean;
}

interface DeleteFlags extends ConsentFlags, SelectionFlags {
  readonly key?: string[];
  readonly all?: boolean;
}

const yesFlag = (): Option => new Option('-y, --yes', 'do not ask first');

/** Asks if someone is there to answer, and throws unless the answer is yes. */
async function confirm({ yes }: ConsentFlags, question: () => Promise<string>): Promise<void> {
  if (yes || !process.stdin.isTTY) return;
  process.stderr.write(`${await question()} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  const { value: answer = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new Error('Nothing was deleted.');
}

export function rebuildCommand(): Command {
  return remoteCommand('rebuild', "build a dataset's index anew; what is not given stays as it is")
    .argument('<dataset>')
    .option('--structure <name>', 'the index structure')
    .addOption(flag('--options <pairs>', "the structure's options, as leafSize:32", structureOptions))
    .addOption(flag('--dimensions <fields>', 'the fields to index', list()))
    .addOption(flag('--measures <fields>', 'the number fields to summarise', fieldsOrNone))
    .addOption(expiryFlag())
    .addOption(ifMatchFlag())
    .action(rebuild);
}

async function rebuild(name: string, flags: WriteFlags & Omit<RebuildRequest, 'expiry'> & ExpiryFlags): Promise<void> {
  const { structure, options, dimensions, measures } = flags;
  const settings = { structure, options, dimensions, measures, expiry: expiryOf(flags) };
  const built = await connect(flags).dataset(name).rebuild(settings, { ifMatch: flags.ifMatch });
  if (flags.json) return console.log(JSON.stringify(built));
  console.log(printable(`${name}: ${built.structure} over ${built.dimensions.join(',')}, ${built.count} points`));
}

export function deleteCommand(): Command {
  return addSelection(remoteCommand('delete', 'delete the points in a box, or by key; on a terminal it asks first'))
    .addOption(flag('--key <key>', 'the key of a point to delete; may be repeated', repeated))
    .option('--all', 'delete every point, and keep the dataset')
    .addOption(ifMatchFlag())
    .addOption(yesFlag())
    .action(deletePoints);
}

async function deletePoints(name: string, terms: string[], flags: DeleteFlags, command: Command): Promise<void> {
  const query = toQuery(terms, flags);
  const body = toBody(flags);
  if ([query.size + Object.keys(body).length > 0, flags.key, flags.all].filter(Boolean).length !== 1) {
    command.error('error: say what to delete, by one of: a box such as x=1..5, --key, --all.');
  }
  // This is what x=$LOW..$HIGH comes to when neither is set.
  const [unbounded] = [...query].find(([, value]) => value === '..') ?? [];
  if (unbounded !== undefined)
    command.error(`error: ${printable(unbounded)}=.. has no bound. Give one, or write .missing=false for every value.`);

  const dataset = connect(flags).dataset(name);
  await warnOfLists(name, query, flags);
  const request = flags.key ? { keys: flags.key } : flags.all ? { box: {} } : await matching(dataset, query, body);
  await confirm(flags, async () => {
    const { count } = await dataset.count();
    const doomed = flags.key ? `up to ${flags.key.length}` : (await dataset.count(request)).count;
    return `Delete ${doomed} of the ${count} points in ${name}?`;
  });
  const answer = await dataset.delete(request, { ifMatch: flags.ifMatch });
  console.log(flags.json ? JSON.stringify(answer) : `${name}: ${answer.deleted} deleted, ${answer.count} left`);
}

async function matching(
  dataset: DatasetClient,
  query: URLSearchParams,
  body: Record<string, unknown>,
): Promise<DeleteRequest> {
  // The reader leaves what was not given undefined, which a delete may not hold.
  return JSON.parse(JSON.stringify(await readSelection(query, await dataset.describe(), body)));
}

export function dropCommand(): Command {
  return remoteCommand('drop', 'delete a dataset with all its points; on a terminal it asks first')
    .argument('<dataset>')
    .addOption(ifMatchFlag())
    .addOption(yesFlag())
    .action(drop);
}

async function drop(name: string, flags: ConsentFlags): Promise<void> {
  const dataset = connect(flags).dataset(name);
  await confirm(flags, async () => {
    // A dataset that cannot be served can still be dropped.
    const answer = await dataset.count().catch((error: OrthantError) => {
      if (error.status < 500) throw error;
    });
    return `Drop ${name}${answer ? ` and its ${answer.count} points` : ''}?`;
  });
  await dataset.drop({ ifMatch: flags.ifMatch });
  console.log(flags.json ? JSON.stringify({ dropped: name }) : `${name}: dropped`);
}
