/** What the query commands share. Their terms and flags go to the service as a query string, so the syntax is the same. */
import type { Command } from 'commander';
import { type Call, Transport } from '../../client/transport.js';
import type { Explain } from '../../http/schemas/index.js';
import { clientOptions, type RemoteFlags, remoteCommand } from './connect.js';
import { addSelection, type SelectionFlags, toBody, toQuery } from './terms.js';
import { printWarnings, warnOfLists } from './warnings.js';

/** Flags that stand for the query option of the same name. */
const OPTIONS = ['fields', 'ops', 'by', 'k', 'order', 'bins', 'to', 'geo', 'limit', 'format', 'explain'] as const;

/** Flags for options that go in the body, since in a query string a field of the same name would go before them. */
interface BodyFlags {
  readonly sort?: string[];
  readonly cursor?: string;
  readonly maxDistance?: number | string;
}

type QueryFlags = RemoteFlags & SelectionFlags & BodyFlags & Partial<Record<(typeof OPTIONS)[number], string | true>>;

export interface Question {
  readonly transport: Transport;
  readonly call: Call & { readonly query: URLSearchParams };
  readonly flags: QueryFlags;
}

/** Reads a flag that may be repeated, as one list between commas. */
export function joined(text: string, earlier?: string): string {
  return earlier === undefined ? text : `${earlier},${text}`;
}

export function queryCommand(op: string, description: string, run: (question: Question) => Promise<void>): Command {
  return addSelection(remoteCommand(op, description))
    .option('--explain', 'also show the work done')
    .action(async (dataset: string, terms: string[], flags: QueryFlags) => {
      const query = toQuery(terms, flags);
      await warnOfLists(dataset, query, flags);
      for (const option of OPTIONS) if (flags[option] !== undefined) query.append(option, `${flags[option]}`);
      const body = JSON.stringify({
        ...toBody(flags),
        sort: flags.sort,
        cursor: flags.cursor,
        maxDistance: flags.maxDistance,
      });
      const sending = body === '{}' ? ({ method: 'GET' } as const) : ({ method: 'POST', body } as const);
      const transport = new Transport(flags.url, clientOptions(flags));
      return run({ transport, call: { ...sending, dataset, path: `/${op}`, query }, flags });
    });
}

/** With --json, the answer's bytes pass through untouched, since parsing would round long integers in nested values. */
export async function show<Answer extends { explain?: Explain; warnings?: string[] }>(
  { transport, call, flags }: Question,
  print: (answer: Answer) => void,
): Promise<void> {
  if (flags.json) return console.log(await (await transport.send(call)).text());
  const answer = await transport.json<Answer>(call);
  print(answer);
  printWarnings(answer.warnings);
  if (!answer.explain) return;
  const { structure, nodesVisited, pointsTested, micros, used } = answer.explain;
  console.error(
    `${structure}: ${nodesVisited} nodes visited, ${pointsTested} points tested, ${micros} µs, by ${used.join(', ') || 'no search'}`,
  );
}
