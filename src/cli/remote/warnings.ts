/** Warnings, which go to standard error: the service's, and one of the command line's own. */
import { OrthantError } from '../../client/errors.js';
import { Transport } from '../../client/transport.js';
import { OPERATORS } from '../../http/input/subject.js';
import type { ExistsAnswer } from '../../http/schemas/index.js';
import { clientOptions, type RemoteFlags } from './connect.js';
import { printable } from './table.js';

export function printWarnings(warnings: readonly string[] = []): void {
  for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
}

/** `state=NY,NJ` is one value. Where no point has it, a set was probably meant. */
export async function warnOfLists(dataset: string, query: URLSearchParams, flags: RemoteFlags): Promise<void> {
  const transport = new Transport(flags.url, clientOptions(flags));
  for (const [name, value] of query) {
    const plain = !OPERATORS.some((operator) => name.endsWith(`.${operator}`)) && !name.endsWith(']');
    if (!plain || name === 'within' || !value.includes(',') || value.includes('..')) continue;
    // With this prefix, the name cannot be taken for an option's.
    const alone = new URLSearchParams([[name.replace(/^(box\.)?/, 'box.'), value]]);
    const matchesNothing = await transport
      .json<ExistsAnswer>({ method: 'GET', dataset, path: '/exists', query: alone })
      .then(
        ({ exists }) => !exists,
        // Any other failure is the query's own to report.
        (error: unknown) => error instanceof OrthantError && error.code === 'invalid-box',
      );
    if (matchesNothing)
      printWarnings([`${name}=${value} is one value, and no point has it. For a set, write ${name}.in=${value}.`]);
  }
}
