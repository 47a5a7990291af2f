/** The queries that give points: `orthant report`, `top` and `nearest`. */
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { unreachable } from '../../client/errors.js';
import { readNumber } from '../../dataset/scalars.js';
import { EXPORT_FORMATS } from '../../formats/types.js';
import type { NearestAnswer, Point, ReportAnswer, TopAnswer } from '../../http/schemas/index.js';
import { flag } from '../flags.js';
import { list } from '../values.js';
import { joined, type Question, queryCommand, show } from './question.js';
import { onTerminal, printTable } from './table.js';
import { printWarnings } from './warnings.js';

/** Points shown on a terminal, unless a limit is given. */
const SCREENFUL = 20;

export const fieldsFlag = (): Option =>
  new Option('--fields <fields>', 'the fields to give (default: all)').argParser(joined);
const cursorFlag = (): Option => new Option('--cursor <cursor>', 'go on from the "next" of a --json answer');
const kFlag = (): Option => new Option('-k, --k <count>', 'how many points (default: 10)');

const distance = (text: string): number | string => readNumber(text) ?? text;

function printPoints(points: readonly Point[]): void {
  if (points.length > 0) printTable(Object.keys(points[0]), points.map(Object.values));
}

export function topCommand(): Command {
  return queryCommand('top', 'list the highest or lowest points of a box by one field', (question) =>
    show<TopAnswer>(question, ({ points }) => printPoints(points)),
  )
    .requiredOption('--by <field>', 'the field to rank by')
    .addOption(kFlag())
    .addOption(new Option('--order <order>', 'asc for the lowest first (default: desc)').choices(['asc', 'desc']))
    .addOption(fieldsFlag());
}

export function nearestCommand(): Command {
  return queryCommand('nearest', 'list the points of a box that are nearest to a place', (question) =>
    show(question, printNearest),
  )
    .option('--to <position>', 'the place as x:1,y:2, for straight distances')
    .addOption(new Option('--geo <position>', 'the place as LAT,LON, for metres on the globe').conflicts('to'))
    .addOption(
      flag('--max-distance <distance>', 'leave out what is farther; with --geo, metres or such as 50mi', distance),
    )
    .addOption(cursorFlag())
    .addOption(kFlag())
    .addOption(fieldsFlag());
}

function printNearest({ points, distances }: NearestAnswer): void {
  const rows = points.map((point, i) => [distances[i], ...Object.values(point)]);
  if (rows.length > 0) printTable(['distance', ...Object.keys(points[0])], rows);
}

export function reportCommand(): Command {
  return queryCommand('report', 'list the points in a box: a table on a terminal, all of them as CSV in a pipe', report)
    .addOption(fieldsFlag())
    .option('--limit <count>', `the most points to give (default: ${SCREENFUL} in a table, 1000 with --json, else all)`)
    .addOption(flag('--sort <fields>', 'the fields to sort by, each with - in front for descending', list()))
    .addOption(cursorFlag())
    .addOption(
      new Option('--format <format>', 'stream the matches as a file').choices(EXPORT_FORMATS).conflicts('json'),
    );
}

async function report(question: Question): Promise<void> {
  const { call, flags } = question;
  const { query } = call;
  const page = flags.json || query.has('explain') || onTerminal();
  if (!page && !query.has('format')) query.set('format', 'csv');
  if (query.has('format')) return download(question);
  if (!flags.json && !query.has('limit')) query.set('limit', `${SCREENFUL}`);
  await show<ReportAnswer>(question, ({ count, points, next }) => {
    printPoints(points);
    const more = next === null ? '' : ' For more, give --limit, or pipe the output.';
    console.error(`${points.length} of ${count} points.${more}`);
  });
}

async function download({ transport, call, flags }: Question): Promise<void> {
  const { body, headers } = await transport.send(call);
  printWarnings(JSON.parse(headers.get('orthant-warnings') ?? '[]'));
  await pipeline(body ?? [], process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall
      ? error
      : unreachable(flags.url, new Error('the export broke off, so the output is incomplete'));
  });
}
