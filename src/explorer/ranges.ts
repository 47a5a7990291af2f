/** The box as a form: a row for each field, with inputs for its bounds and a histogram to brush. */
import { Axis, isOrdered } from './axis.js';
import { byId, element, fillSelect } from './dom.js';
import type { Field } from './format.js';
import { histogram } from './histogram.js';
import type { Scene } from './scene.js';

/** Fields that get a row unasked, beside the plotted ones. */
const OFFERED = 4;

export function showRanges(scene: Scene, plotted: readonly string[]): void {
  const { description, selection } = scene;
  const usable = description.fields.filter(({ type }) => type !== null && type !== 'json');
  const orderedFirst = [...usable.filter(isOrdered), ...usable].map(({ name }) => name);
  const others = [...description.dimensions, ...orderedFirst.filter((name) => name !== description.key)];
  const offered = [...new Set(others)].filter((name) => !plotted.includes(name)).slice(0, OFFERED);
  const shown = new Set<string>();
  const adder = byId<HTMLSelectElement>('add-field');

  const add = (name: string): void => {
    const field = usable.find((candidate) => candidate.name === name);
    if (field && !shown.has(name)) byId('ranges').append(row(scene, field));
    shown.add(name);
  };
  const offerRest = (): void => {
    fillSelect(
      adder,
      usable.map(({ name }) => name).filter((name) => !shown.has(name)),
      undefined,
    );
    adder.hidden = adder.length === 0;
    adder.prepend(new Option('Add a field…', '', true, true));
  };

  byId('ranges').replaceChildren();
  for (const name of [...plotted, ...offered, ...selection.conditions.map(([name]) => name)]) add(name);
  offerRest();
  adder.onchange = () => {
    add(adder.value);
    offerRest();
    byId('ranges').lastElementChild?.querySelector('input')?.focus();
  };
  byId('clear-box').onclick = () => selection.clear();
}

function row(scene: Scene, field: Field): HTMLElement {
  const { description, selection, signal } = scene;
  const { name } = field;
  const axis = isOrdered(field) ? new Axis(field, description.fields) : undefined;
  const input = (label: string, placeholder: string, className = ''): HTMLInputElement =>
    element('input', { ariaLabel: `${name} ${label}`, placeholder, className, spellcheck: false });
  const inputs = axis
    ? [input('from', axis.hint(0)), input('to', axis.hint(1))]
    : [input('is', field.type === 'boolean' ? 'true or false' : 'exactly…', 'exact')];

  for (const each of inputs) {
    each.onchange = () => {
      const [low, high] = inputs.map(({ value }) => value.trim());
      const condition = axis ? { low: axis.typed(low, 0), high: axis.typed(high, 1) } : { values: low ? [low] : [] };
      selection.set([[name, condition]]);
    };
  }
  let filled: unknown = null;
  const fill = (): void => {
    const range = selection.range(name);
    const bounds = axis ? [range?.low, range?.high].map((bound) => axis.shown(bound ?? '')) : selection.values(name);
    if (`${bounds}` === filled) return;
    filled = `${bounds}`;
    for (const [i, each] of inputs.entries()) each.value = bounds[i] ?? '';
  };
  selection.onChange(fill, signal);
  fill();

  const onclick = (): void => selection.set([[name, undefined]]);
  const clear = element('button', { type: 'button', className: 'icon', ariaLabel: `Clear ${name}`, onclick }, '×');
  const chart = axis ? [histogram(scene, axis)] : [];
  return element('div', { className: 'range' }, element('span', { title: name }, name), ...inputs, clear, ...chart);
}
