/** `orthant count`, `report` and `aggregate`. Their terms go to the service as a query string, so the syntax is the same. */
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { unreachable } from '../../client/errors.js';
import { type Call, Transport } from '../../client/transport.js';
import { EXPORT_FORMATS } from '../../formats/types.js';
import type { AggregateAnswer, CountAnswer, Explain, ReportAnswer } from '../../http/schemas/index.js';
import { clientOptions, type RemoteFlags, remoteCommand, toQuery } from './connect.js';
import { onTerminal, printTable } from './table.js';

/** Points shown on a terminal, unless a limit is given. */
const SCREENFUL = 20;
/** Flags that stand for the query option of the same name. */
const OPTIONS = ['within', 'fields', 'ops', 'limit', 'cursor', 'format', 'explain'] as const;

type QueryFlags = RemoteFlags & Partial<Record<(typeof OPTIONS)[number], string | true>>;

interface Question {
  readonly transport: Transport;
  readonly call: Call & { readonly query: URLSearchParams };
  readonly flags: QueryFlags;
}

function queryCommand(op: string, description: string, run: (question: Question) => Promise<void>): Command {
  return remoteCommand(op, description)
    .argument('<dataset>')
    .argument('[box...]', 'terms as in a query string: x=1..5, x=1.., x=3, x.gte=1, x.lt=5, x.wrap=170..-170')
    .option('--within <shape>', 'a shape as well, such as geo:40.7,-74,50mi')
    .option('--explain', 'also show the work done')
    .action((dataset: string, terms: string[], flags: QueryFlags) => {
      const query = toQuery(terms);
      for (const option of OPTIONS) if (flags[option] !== undefined) query.append(option, `${flags[option]}`);
      const transport = new Transport(flags.url, clientOptions(flags));
      return run({ transport, call: { method: 'GET', dataset, path: `/${op}`, query }, flags });
    });
}

/** With --json, the answer's bytes pass through untouched, since parsing would round long integers in nested values. */
async function show<Answer extends { explain?: Explain }>(
  { transport, call, flags }: Question,
  print: (answer: Answer) => void,
): Promise<void> {
  if (flags.json) return console.log(await (await transport.send(call)).text());
  const answer = await transport.json<Answer>(call);
  print(answer);
  if (!answer.explain) return;
  const { structure, nodesVisited, pointsTested, micros } = answer.explain;
  console.error(`${structure}: ${nodesVisited} nodes visited, ${pointsTested} points tested, ${micros} µs`);
}

export function countCommand(): Command {
  return queryCommand('count', 'count the points in a box', (question) =>
    show<CountAnswer>(question, ({ count }) => console.log(`${count}`)),
  );
}

export function aggregateCommand(): Command {
  const print = ({ fields }: AggregateAnswer): void => {
    const rows = Object.entries(fields).map(([field, summary]) => [field, ...Object.values(summary)]);
    printTable(['field', ...Object.keys(Object.values(fields)[0] ?? {})], rows);
  };
  return queryCommand('aggregate', 'summarise fields over a box', (question) => show(question, print))
    .option('--fields <fields>', 'the fields to summarise (default: the measures)')
    .option('--ops <ops>', 'of count, sum, min, max, mean, stddev, product (default: the first five)');
}

export function reportCommand(): Command {
  return queryCommand('report', 'list the points in a box: a table on a terminal, all of them as CSV in a pipe', report)
    .option('--fields <fields>', 'the fields to give (default: all)')
    .option('--limit <count>', `the most points to give (default: ${SCREENFUL} in a table, 1000 with --json, else all)`)
    .option('--cursor <cursor>', 'go on from the "next" of a --json answer')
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
    if (points.length > 0) printTable(Object.keys(points[0]), points.map(Object.values));
    const more = next === null ? '' : ' For more, give --limit, or pipe the output.';
    console.error(`${points.length} of ${count} points.${more}`);
  });
}

async function download({ transport, call, flags }: Question): Promise<void> {
  const { body } = await transport.send(call);
  await pipeline(body ?? [], process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall
      ? error
      : unreachable(flags.url, new Error('the export broke off, so the output is incomplete'));
  });
}
