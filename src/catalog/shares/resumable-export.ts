/** An export that outlives a process that it was asking, provided that another can give the very same version. */
import type { Export } from '../../dataset/contract.js';
import type { ExportQuery } from '../../dataset/query.js';
import { takeRows } from '../../dataset/shares/placement.js';
import { runSliced } from '../../dataset/steps.js';
import type { Table } from '../../dataset/table.js';
import { identity } from '../../index/arrays.js';
import type { ReadPeers } from './remote-peers.js';

interface Attempt {
  readonly result: Export;
  readonly read: ReadPeers;
}

export async function resumableExport(query: ExportQuery, begin: () => Promise<Attempt>): Promise<Export> {
  let attempt = await begin();
  let isOpen = true;
  const end = ({ result, read }: Attempt): void => {
    result.close();
    read.close();
  };
  async function* tables(): AsyncGenerator<Table> {
    for (let given = 0; ; ) {
      try {
        let passed = 0;
        for await (const table of attempt.result) {
          const known = given - passed;
          passed += table.length;
          if (known > 0 && known >= table.length) continue;
          given = passed;
          yield known > 0 ? await runSliced(takeRows(table, identity(table.length).subarray(known))) : table;
        }
        return;
      } catch (error) {
        const lost = attempt;
        if (lost.read.retryAt === undefined || mayReadClock(query)) throw error;
        end(lost);
        attempt = await begin();
        if (isOpen && isSame(lost, attempt)) continue;
        end(attempt);
        throw error;
      }
    }
  }
  const close = (): void => {
    isOpen = false;
    end(attempt);
  };
  return { ...attempt.result, close, [Symbol.asyncIterator]: tables };
}

/** Another `now` makes it another selection. */
function mayReadClock({ box, any }: ExportQuery): boolean {
  return /"\s*now/i.test(JSON.stringify([box, any]));
}

function isSame(a: Attempt, b: Attempt): boolean {
  if (a.result.version !== b.result.version) return false;
  return [...a.read.opened].every(([share, { version }]) => b.read.opened.get(share)?.version === version);
}
