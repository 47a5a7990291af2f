/** The result of a write, from what each share made of its portion. */
import type { Schema } from '../schema.js';
import type { Table } from '../table.js';
import type { Finding, Findings, WriteResult } from '../write.js';
import { warningsOf } from '../writes/warnings.js';

export interface PortionResult extends Omit<WriteResult, 'warnings'> {
  readonly findings: Findings | undefined;
  /** Of a patch of one point, if it is this share's: the point as the write left it. */
  readonly point: Table | undefined;
}

export function joinResults(schema: Schema, results: readonly PortionResult[]): WriteResult & { point?: Table } {
  const sum = (figure: 'inserted' | 'updated' | 'deleted' | 'skipped' | 'count'): number =>
    results.reduce((total, result) => total + (result[figure] ?? 0), 0);
  const all = results.flatMap(({ findings }) => findings ?? []);
  const findings = {
    repeats: joinFindings(all.map(({ repeats }) => repeats)),
    losses: joinFindings(all.map(({ losses }) => losses)),
    isUnplaced: all.length > 0 && all.every(({ isUnplaced }) => isUnplaced),
  };
  return {
    inserted: sum('inserted'),
    updated: sum('updated'),
    deleted: sum('deleted'),
    skipped: results.some(({ skipped }) => skipped !== undefined) ? sum('skipped') : undefined,
    count: sum('count'),
    version: results[0].version,
    warnings: warningsOf(schema, findings),
    point: results.find(({ point }) => point)?.point,
  };
}

function joinFindings(byShare: readonly (Finding | undefined)[]): Finding | undefined {
  const found = byShare.flatMap((finding) => finding ?? []).sort((a, b) => a.row - b.row);
  return found[0] && { ...found[0], count: found.reduce((total, { count }) => total + count, 0) };
}
