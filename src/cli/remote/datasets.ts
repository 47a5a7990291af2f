/** `orthant load`, `ls` and `compare`. */
import { type Command, Option } from 'commander';
import type { Description } from '../../client/index.js';
import { formatBytes } from '../../problem.js';
import { flag } from '../flags.js';
import {
  addUploadFlags,
  datasetName,
  openSource,
  type UploadFlags,
  uploadOptions,
  withFlagHint,
  withFlags,
} from '../upload-flags.js';
import { list } from '../values.js';
import { connect, ifMatchFlag, type RemoteFlags, remoteCommand, type WriteFlags } from './connect.js';
import { Progress } from './progress.js';
import { onTerminal, printTable } from './table.js';
import { readSelection, toQuery } from './terms.js';
import { printWarnings } from './warnings.js';

const size = (bytes: number): string | number => (onTerminal() ? formatBytes(bytes) : bytes);

export function loadCommand(): Command {
  const command = remoteCommand('load', "add a file's points to a dataset, creating it if need be")
    .argument(
      '<file>',
      'CSV, JSON, NDJSON, GeoJSON, Arrow, Parquet, xlsx, GPX, KML, KMZ or a zipped Shapefile; - for standard input',
    )
    .option('--replace', "replace all the dataset's points")
    .addOption(new Option('--patch', 'keep the fields that the file does not give').conflicts('replace'))
    .addOption(new Option('--if-newer <field>', 'pass over a point unless this field rises').conflicts('replace'))
    .addOption(ifMatchFlag());
  return addUploadFlags(command, 'Dataset and file:').action(load);
}

type LoadFlags = WriteFlags &
  UploadFlags & { readonly replace?: boolean; readonly patch?: boolean; readonly ifNewer?: string };

async function load(file: string, flags: LoadFlags): Promise<void> {
  const dataset = connect(flags).dataset(datasetName(file, flags));
  const { stream, bytes } = await openSource(file);
  const progress = new Progress(process.stderr, bytes);
  const { replace, patch, ifNewer, ifMatch } = flags;
  const options = { ...uploadOptions(flags), ifNewer };
  const answer = await dataset[replace ? 'replace' : patch ? 'patch' : 'add'](progress.track(stream), options, {
    ifMatch,
  })
    .catch((error: unknown) => Promise.reject(withFlagHint(error)))
    .finally(() => progress.close());
  if (flags.json) return console.log(JSON.stringify(answer));
  printWarnings(answer.warnings.map(withFlags));
  const skipped = answer.skipped === undefined ? '' : `${answer.skipped} skipped, `;
  console.log(
    `${dataset.name}: ${answer.inserted} inserted, ${answer.updated} updated, ${skipped}${answer.count} in all`,
  );
}

export function lsCommand(): Command {
  return remoteCommand('ls', "list the datasets, or one dataset's fields")
    .argument('[dataset]')
    .action((name: string | undefined, flags: RemoteFlags) => (name ? listFields(name, flags) : listDatasets(flags)));
}

async function listDatasets(flags: RemoteFlags): Promise<void> {
  const datasets = await connect(flags).datasets();
  if (flags.json) return console.log(JSON.stringify({ datasets }));
  if (datasets.length === 0 && onTerminal()) return console.log('There are no datasets. Add one: orthant load FILE');
  const row = ({ name, count, structure, dimensions, bytes }: Description): unknown[] => {
    return [name, count, structure, dimensions.join(','), size(bytes.points + bytes.index)];
  };
  printTable(['name', 'points', 'structure', 'dimensions', 'memory'], datasets.map(row));
}

async function listFields(name: string, flags: RemoteFlags): Promise<void> {
  const description = await connect(flags).dataset(name).describe();
  if (flags.json) return console.log(JSON.stringify(description));
  const { key, dimensions, measures, fields } = description;
  const roles = Object.entries({
    key: [key],
    dimension: dimensions,
    measure: measures,
    expiry: [description.expiry?.field],
  });
  const roleOf = (field: string): string =>
    roles.flatMap(([role, names]) => (names.includes(field) ? role : [])).join(',');
  const rows = fields.map(({ name, type, min, max, missing }) => [name, type, roleOf(name), min, max, missing]);
  printTable(['field', 'type', 'role', 'min', 'max', 'missing'], rows);
}

export function compareCommand(): Command {
  return remoteCommand('compare', 'time the structures on a dataset, and recommend one')
    .argument('<dataset>')
    .argument('[box...]', 'the query to time, as for count; by default, sampled boxes')
    .addOption(flag('--structures <names>', 'the structures to try (default: all)', list()))
    .action(compare);
}

async function compare(
  name: string,
  terms: string[],
  flags: RemoteFlags & { readonly structures?: string[] },
): Promise<void> {
  const dataset = connect(flags).dataset(name);
  const selection = terms.length > 0 ? await readSelection(toQuery(terms), await dataset.describe()) : undefined;
  const queries = selection && [{ op: 'count' as const, ...selection }];
  const answer = await dataset.compare({ queries, structures: flags.structures });
  if (flags.json) return console.log(JSON.stringify(answer));
  const rows = answer.results.map((trial) => {
    if ('skipped' in trial) return [trial.structure, null, null, null, `skipped: ${trial.skipped}`];
    const note = trial.structure === answer.recommended ? 'recommended' : null;
    return [trial.structure, trial.buildMs, size(trial.bytes), trial.queryMicros, note];
  });
  printTable(['structure', 'buildMs', 'memory', 'queryMicros', 'note'], rows);
}
