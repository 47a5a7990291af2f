/** An export that outlives a process that it was asking, provided that another can give the very same version. */
import type { Export } from '../../dataset/contract.js';
import { takeRows } from '../../dataset/shares/placement.js';
import { runSliced } from '../../dataset/steps.js';
import type { Table } from '../../dataset/table.js';
import { identity } from '../../index/arrays.js';
import type { ReadPeers } from './remote-peers.js';

interface Attempt {
  readonly result: Export;
  readonly read: ReadPeers;
}

export async function resumableExport(begin: () => Promise<Attempt>): Promise<Export> {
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
        if (lost.read.retryAt === undefined) throw error;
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

/** The counts tell a selection that has moved on with the clock. */
function isSame(a: Attempt, b: Attempt): boolean {
  if (a.result.version !== b.result.version || a.result.count !== b.result.count) return false;
  return [...a.read.opened].every(([share, { version }]) => b.read.opened.get(share)?.version === version);
}
