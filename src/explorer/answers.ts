/** What the box holds: its count and the work that took, aggregates, the first matches, and the curl line. */
import type { AggregateAnswer, CountAnswer, Description, ReportAnswer } from '../client/index.js';
import { byId, table } from './dom.js';
import { counted, formatMicros, formatNumber, formatValue } from './format.js';
import type { Scene } from './scene.js';
import { coalesce, hasToken, notify, serviceUrl } from './session.js';

const ROWS = 50;
const OPS = ['min', 'mean', 'max', 'sum'] as const;

export function curlLine(path: string, more = ''): string {
  const token = hasToken() ? '-H "Authorization: Bearer $ORTHANT_TOKEN" ' : '';
  return `curl ${token}${more}'${serviceUrl}v1/datasets/${path}'`;
}

export function showAnswers({ dataset, description, box: current, signal }: Scene): void {
  const page = byId('workspace').classList;
  let failed = false;
  const refresh = coalesce(async () => {
    const box = current.toRequest();
    const terms = current.toQueryString();
    byId('curl').textContent = curlLine(`${dataset.name}/count${terms && `?${terms}`}`);
    try {
      const { results } = await dataset.batch(
        [
          { op: 'count', box, explain: true },
          { op: 'aggregate', box },
          { op: 'report', box, limit: ROWS },
        ],
        { signal },
      );
      showCount(results[0], description);
      showAggregates(results[1]);
      showMatches(results[2], description);
      if (failed) notify(undefined);
      failed = false;
    } catch (error) {
      failed = !signal.aborted;
      throw error;
    } finally {
      page.toggle('stale', failed);
    }
  }, signal);
  current.onChange(refresh);
  refresh();
  byId('copy-curl').onclick = copyCurl;
}

function showCount({ count, explain }: CountAnswer, description: Description): void {
  byId('count').textContent = formatNumber(count);
  byId('share').textContent = `of ${counted(Math.max(count, description.count), 'point')}`;
  if (!explain) return;
  const work = `${counted(explain.nodesVisited, 'node')} visited, ${counted(explain.pointsTested, 'point')} tested`;
  byId('explain').textContent = `${formatMicros(explain.micros)} on ${explain.structure}: ${work}`;
}

function showAggregates({ fields }: AggregateAnswer): void {
  const text = (value: unknown): string => (typeof value === 'number' ? formatNumber(value) : `${value ?? '–'}`);
  const rows = Object.entries(fields).map(([field, summary]) => [field, ...OPS.map((op) => text(summary[op]))]);
  byId('aggregates').replaceChildren(rows.length > 0 ? table(['', ...OPS], rows, [false, ...OPS.map(() => true)]) : '');
}

function showMatches({ count, points }: ReportAnswer, { fields }: Description): void {
  byId('shown').textContent =
    count > points.length ? `the first ${points.length}, in upload order` : count ? '' : 'none';
  const rows = points.map((point) => fields.map(({ name, type }) => formatValue(point[name], type)));
  const [names, numeric] = [fields.map(({ name }) => name), fields.map(({ type }) => type === 'number')];
  byId('matches').replaceChildren(table(names, rows, numeric));
}

/** The clipboard is closed to a page on plain HTTP beyond loopback; there the line is selected instead. */
async function copyCurl(): Promise<void> {
  const button = byId('copy-curl');
  try {
    await navigator.clipboard.writeText(byId('curl').textContent ?? '');
    button.textContent = 'Copied';
  } catch {
    getSelection()?.selectAllChildren(byId('curl'));
    button.textContent = 'Selected';
  }
  setTimeout(() => button.replaceChildren('Copy'), 1500);
}
