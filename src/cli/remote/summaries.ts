/** The queries that give figures: `orthant count`, `aggregate`, `group` and `histogram`. */
import type { Command } from 'commander';
import type { AggregateAnswer, CountAnswer, Group, GroupAnswer, HistogramAnswer } from '../../http/schemas/index.js';
import { flag } from '../flags.js';
import { list } from '../values.js';
import { joined, queryCommand, show } from './question.js';
import { onTerminal, printTable } from './table.js';

const BAR_CELLS = 40;
const OPS = 'of count, sum, min, max, mean, stddev, product, distinct, median, p0 to p100 (default: the first five)';

export function countCommand(): Command {
  return queryCommand('count', 'count the points in a box', (question) =>
    show<CountAnswer>(question, ({ count }) => console.log(`${count}`)),
  );
}

export function aggregateCommand(): Command {
  return queryCommand('aggregate', 'summarise fields over a box', (question) => show(question, printAggregate))
    .option('--fields <fields>', 'the fields to summarise (default: the measures)', joined)
    .option('--ops <ops>', OPS, joined);
}

/** By default a field has only the ops that suit its type, so rows may differ. */
function printAggregate({ fields }: AggregateAnswer): void {
  const summaries: [string, Record<string, unknown>][] = Object.entries(fields);
  const ops = [...new Set(summaries.flatMap(([, summary]) => Object.keys(summary)))];
  const rows = summaries.map(([field, summary]) => [field, ...ops.map((op) => summary[op])]);
  printTable(['field', ...ops], rows);
}

export function groupCommand(): Command {
  return queryCommand('group', 'count and summarise the points of a box in groups', (question) =>
    show(question, printGroups),
  )
    .requiredOption(
      '--by <keys>',
      'up to three of FIELD, FIELD:WIDTH, FIELD:INTERVAL or FIELD:INTERVAL:TIME_ZONE',
      joined,
    )
    .option('--fields <fields>', 'the fields to summarise in each group (default: none)', joined)
    .option('--ops <ops>', OPS, joined)
    .addOption(
      flag('--sort <keys>', 'of count, the fields of --by, and figures such as delay.mean (default: -count)', list()),
    )
    .option('--limit <count>', 'the most groups to give (default: 1000)');
}

/** Each column is named as `--sort` takes it. */
function groupCells({ key, count, fields = {} }: Group): [column: string, value: unknown][] {
  const figures = Object.entries(fields).flatMap(([field, summary]) =>
    Object.entries(summary).map(([op, figure]): [string, unknown] => [`${field}.${op}`, figure]),
  );
  return [...Object.entries(key), ['count', count], ...figures];
}

function printGroups({ groups, groupCount }: GroupAnswer): void {
  const rows = groups.map(groupCells);
  const values = rows.map((cells) => cells.map(([, value]) => value));
  if (rows.length > 0)
    printTable(
      rows[0].map(([column]) => column),
      values,
    );
  if (rows.length < groupCount) console.error(`${rows.length} of ${groupCount} groups. For more, give --limit.`);
}

export function histogramCommand(): Command {
  return queryCommand('histogram', 'count the points of a box in bins', (question) =>
    show(question, printHistogram),
  ).requiredOption('--bins <bins>', 'FIELD:COUNT or FIELD:COUNT:MIN..MAX; give two for a grid', joined);
}

/** A row for each bin, or each cell of a grid. */
function printHistogram({ edges: [first, second], counts }: HistogramAnswer): void {
  const cells = counts.flat();
  const across = second ? second.length - 1 : 1;
  const most = cells.reduce((a, b) => Math.max(a, b), 1);
  const rows = cells.map((count, cell) => {
    const [i, j] = [Math.floor(cell / across), cell % across];
    const bar = onTerminal() ? ['█'.repeat(Math.ceil((BAR_CELLS * count) / most))] : [];
    return [first[i], first[i + 1], ...(second?.slice(j, j + 2) ?? []), count, ...bar];
  });
  printTable(['from', 'to', ...(second ? ['from2', 'to2'] : []), 'count', ...(onTerminal() ? [''] : [])], rows);
}
