/** A string or boolean field's commonest values, with their counts under the rest of the selection, to tick. */
import type { GroupAnswer } from '../client/index.js';
import { element } from './dom.js';
import { type Field, formatNumber } from './format.js';
import type { Scene } from './scene.js';
import { coalesce } from './session.js';

const FIRST_VALUES = 5;
const MORE_VALUES = 20;

/** Gives the input that narrows the list, and the list. */
export function facet(
  { dataset, description, selection, writes, signal }: Scene,
  { name, type }: Field,
): HTMLElement[] {
  const search = element('input', { ariaLabel: `${name} is`, placeholder: 'begins with…', className: 'wide-input' });
  const list = element('div', { className: 'facet', role: 'group', ariaLabel: `Values of ${name}` });
  search.spellcheck = false;
  search.style.visibility = type === 'string' ? '' : 'hidden';
  let limit = FIRST_VALUES;
  let asked: string | undefined;

  const tick = (value: string, on: boolean): void => {
    const others = selection.values(name).filter((ticked) => ticked !== value);
    selection.set([[name, { values: on ? [...others, value] : others }]]);
  };

  const row = (value: string, count: number, most: number): HTMLElement => {
    const box = element('input', { type: 'checkbox', value, checked: selection.values(name).includes(value) });
    box.onchange = () => tick(value, box.checked);
    const text = element('span', { title: value }, value);
    text.style.setProperty('--share', `${(100 * count) / most}%`);
    return element('label', {}, box, text, element('span', { className: 'quiet' }, formatNumber(count)));
  };

  /** A ticked value stays in the list, however rare it is. */
  const draw = (found: GroupAnswer, ticked: GroupAnswer): void => {
    const counts = new Map([...found.groups, ...ticked.groups].map(({ key, count }) => [`${key[name]}`, count]));
    for (const value of selection.values(name)) counts.set(value, counts.get(value) ?? 0);
    const most = Math.max(1, ...counts.values());
    const left = found.groupCount - found.groups.length;
    const more = element('button', { type: 'button', className: 'link' }, `${formatNumber(left)} more`);
    more.onclick = () => {
      limit += MORE_VALUES;
      refresh();
    };
    const focused = list.querySelector<HTMLInputElement>('input:focus')?.value;
    list.replaceChildren(...[...counts].map(([value, count]) => row(value, count, most)), ...(left > 0 ? [more] : []));
    if (counts.size === 0) list.append(element('span', { className: 'quiet' }, 'No values'));
    [...list.querySelectorAll('input')].find(({ value }) => value === focused)?.focus();
  };

  const refresh = coalesce(async () => {
    const others = selection.toRequest([name]);
    const [prefix, ticked] = [search.value, selection.values(name)];
    const question = JSON.stringify([description.version, others, prefix, ticked, limit]);
    if (question === asked) return;
    const among = { op: 'group' as const, ...others, by: [name] };
    const { results } = await dataset.batch(
      [
        { ...among, box: { ...others.box, [name]: prefix ? { prefix } : { missing: false } }, limit },
        { ...among, box: { ...others.box, [name]: { in: ticked } } },
      ],
      { signal },
    );
    asked = question;
    draw(results[0], results[1]);
  }, signal);

  search.oninput = refresh;
  search.onkeydown = ({ key }) => {
    const value = search.value.trim();
    if (key !== 'Enter' || value === '') return;
    search.value = '';
    tick(value, true);
  };
  selection.onChange(refresh, signal);
  writes.onWrite(refresh, signal);
  refresh();
  return [search, list];
}
