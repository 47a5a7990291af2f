/** The table of matches, sorted and a page at a time, and the selection as a file. */
import type { ExportRequest, ReportAnswer } from '../client/index.js';
import { byId, type Child, element, table } from './dom.js';
import { type Field, formatCell, formatNumber } from './format.js';
import type { Scene } from './scene.js';
import { coalesce, showError } from './session.js';

const ROWS = 50;

/** The order is kept in the page's URL, which may name a field that has gone. */
function sortOf({ address, description }: Scene): string[] | undefined {
  const sort = address.get('sort');
  return sort && description.fields.some(({ name }) => sort === name || sort === `-${name}`) ? [sort] : undefined;
}

export function showMatches(scene: Scene): void {
  const { dataset, description, selection, address, signal } = scene;
  const { fields } = description;
  const [back, forth] = ['previous-page', 'next-page'].map(byId<HTMLButtonElement>);
  /** The cursor of each page so far; the last is the one to show. */
  let cursors: (string | null)[] = [null];

  /** A click sorts ascending, the next descending, and a third goes back to upload order. */
  const heading = ({ name, type }: Field): Child => {
    if (type === null || type === 'json') return name;
    const orders = [name, `-${name}`, undefined];
    const present = orders.slice(0, 2).indexOf(sortOf(scene)?.[0]);
    const onclick = (): void => {
      address.set('sort', orders[present + 1]);
      startOver();
    };
    const arrow = [' ↑', ' ↓'][present] ?? '';
    return element('button', { type: 'button', className: 'link', title: `Sort by ${name}`, onclick }, name + arrow);
  };

  const draw = ({ count, points, next }: ReportAnswer, trail: typeof cursors): void => {
    const first = (trail.length - 1) * ROWS;
    const shown = `${formatNumber(first + 1)}–${formatNumber(first + points.length)} of ${formatNumber(count)}`;
    byId('shown').textContent = points.length > 0 ? shown : 'none';
    if (trail === cursors) [back.disabled, forth.disabled] = [first === 0, next === null];
    back.onclick = () => turnTo(trail.slice(0, -1));
    forth.onclick = () => turnTo([...trail, next]);
    const rows = points.map((point) => fields.map((field) => formatCell(point[field.name], field)));
    const numeric = fields.map(({ type }) => type === 'number');
    byId('matches').replaceChildren(table(fields.map(heading), rows, numeric));
    byId('matches').scrollTop = 0;
  };
  const refresh = coalesce(async () => {
    const trail = cursors;
    const request = { ...selection.toRequest(), sort: sortOf(scene), limit: ROWS, cursor: trail.at(-1) };
    draw(await dataset.report(request, { signal }), trail);
  }, signal);
  const turnTo = (trail: typeof cursors): void => {
    cursors = trail;
    refresh();
  };
  /** The page that is still shown has the cursors of another selection or order. */
  const startOver = (): void => {
    back.disabled = forth.disabled = true;
    turnTo([null]);
  };

  selection.onChange(startOver, signal);
  scene.writes.onWrite(refresh, signal);
  startOver();
  byId('download').onclick = () => download(scene).catch(showError);
}

/** Through the client and not by a link, since a link cannot carry a token. */
async function download(scene: Scene): Promise<void> {
  const { dataset, selection, signal } = scene;
  const button = byId<HTMLButtonElement>('download');
  const format = byId<HTMLSelectElement>('download-format').value as ExportRequest['format'];
  button.disabled = true;
  try {
    const response = await dataset.export({ ...selection.toRequest(), sort: sortOf(scene), format }, { signal });
    const href = URL.createObjectURL(await response.blob());
    element('a', { href, download: `${dataset.name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    button.disabled = false;
  }
}
