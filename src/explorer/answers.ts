/** What the selection holds: its count and the work that took, aggregates, and the curl line. */
import type { AggregateAnswer, CountAnswer, Description } from '../client/index.js';
import { findName } from '../dataset/names.js';
import { byId, table } from './dom.js';
import { counted, type Field, formatCell, formatMicros, formatNumber, timeUnit } from './format.js';
import type { Scene } from './scene.js';
import type { CurrentSelection } from './selection.js';
import { coalesce, curlLine } from './session.js';

const OPS = ['min', 'mean', 'max', 'sum'] as const;

export function showAnswers({ dataset, description, selection, writes, signal }: Scene): void {
  const page = byId('workspace').classList;
  const refresh = coalesce(async () => {
    const request = selection.toRequest();
    try {
      const { results } = await dataset.batch(
        [
          { op: 'count', ...request, explain: true },
          { op: 'aggregate', ...request },
        ],
        { signal },
      );
      showCount(results[0], description);
      showAggregates(results[1], description);
      page.remove('stale');
    } catch (error) {
      page.toggle('stale', !signal.aborted);
      throw error;
    }
  }, signal);
  const follow = (): void => {
    // Outside `refresh`, which may have to wait for an answer: the line can be copied at any moment.
    byId('curl').textContent = countLine(selection, description);
    refresh();
  };
  selection.onChange(follow, signal);
  writes.onWrite(refresh, signal);
  follow();
  byId('copy-curl').onclick = copyCurl;
}

/** In a query string, `bbox` would mean a field of that name, so there it goes in the body. */
function countLine({ terms, bbox }: CurrentSelection, { name, fields }: Description): string {
  const inBody =
    bbox &&
    findName(
      fields.map((field) => field.name),
      'bbox',
    ) >= 0;
  const query = [...(bbox && !inBody ? [`bbox=${bbox}`] : []), ...terms].join('&');
  return curlLine(`${name}/count${query && `?${query}`}`, inBody ? `-d '${JSON.stringify({ bbox })}' ` : '');
}

function showCount({ count, explain }: CountAnswer, description: Description): void {
  byId('count').textContent = formatNumber(count);
  byId('share').textContent = `of ${counted(Math.max(count, description.count), 'point')}`;
  if (!explain) return;
  const work = `${counted(explain.nodesVisited, 'node')} visited, ${counted(explain.pointsTested, 'point')} tested`;
  byId('explain').textContent = `${formatMicros(explain.micros)} on ${explain.structure}: ${work}`;
}

/** Times are given to the day, which fits the column, and have no sum. */
function formatFigure(value: unknown, op: string, field: Field): string {
  if (value === null || value === undefined) return '–';
  if (!timeUnit(field)) return formatNumber(Number(value));
  return op === 'sum' ? '–' : formatCell(value, field).slice(0, 10);
}

function showAggregates(answer: AggregateAnswer, { fields }: Description): void {
  const rows = fields
    .filter(({ name }) => Object.hasOwn(answer.fields, name))
    .map((field) => [field.name, ...OPS.map((op) => formatFigure(answer.fields[field.name][op], op, field))]);
  byId('aggregates').replaceChildren(rows.length > 0 ? table(['', ...OPS], rows, [false, ...OPS.map(() => true)]) : '');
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
