/** The selection as a form: a row for each field, with its bounds and a histogram to brush, or its values to tick. */
import { Axis, isOrdered } from './axis.js';
import { byId, element, fillSelect } from './dom.js';
import { facet } from './facet.js';
import type { Field } from './format.js';
import { histogram } from './histogram.js';
import type { Scene } from './scene.js';

/** Fields that get a row unasked, beside the plotted ones. */
const OFFERED = { ordered: 3, facets: 3 };
const SAMPLE = 200;

/** String and boolean fields, those with the fewest values first. One whose values hardly repeat is left out. */
async function facetFields({ dataset, description, signal }: Scene): Promise<string[]> {
  const fields = description.fields
    .filter(
      ({ name, type, min, max }) =>
        (type === 'string' || type === 'boolean') && min !== max && name !== description.key,
    )
    .map(({ name }) => name);
  const { points } = await dataset.report({ fields, limit: SAMPLE }, { signal });
  const distinct = (name: string): number => new Set(points.map((point) => point[name])).size;
  return d3.sort(fields, distinct).filter((name) => distinct(name) < 0.9 * SAMPLE);
}

/** On a map, the two plotted fields come last, since the map itself shows how they spread. */
export async function showRanges(scene: Scene, plotted: readonly string[], onMap: boolean): Promise<void> {
  const { description, selection } = scene;
  const usable = description.fields.filter(({ type }) => type !== null && type !== 'json');
  const ordered = usable.filter(isOrdered).map(({ name }) => name);
  const others = new Set([...description.dimensions, ...ordered.filter((name) => name !== description.key)]);
  const offered = [...others].filter((name) => !plotted.includes(name)).slice(0, OFFERED.ordered);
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

  byId('ranges').replaceChildren(areaRow(scene));
  const facets = (await facetFields(scene)).slice(0, OFFERED.facets);
  const rows = onMap ? [...facets.slice(0, 1), ...offered, ...facets, ...plotted] : [...plotted, ...offered, ...facets];
  for (const name of [...rows, ...selection.conditions.map(([name]) => name)]) add(name);
  offerRest();
  adder.onchange = () => {
    add(adder.value);
    offerRest();
    byId('ranges').lastElementChild?.querySelector('input')?.focus();
  };
  byId('clear-box').onclick = () => selection.clear();
}

function labelled(name: string, onclick: () => void, [first, ...below]: readonly Element[][]): HTMLElement {
  const clear = element('button', { type: 'button', className: 'icon', ariaLabel: `Clear ${name}`, onclick }, '×');
  return element(
    'div',
    { className: 'range' },
    element('span', { title: name }, name),
    ...first,
    clear,
    ...below.flat(),
  );
}

/** Shown while there is a rectangle on the map. */
function areaRow({ selection, signal }: Scene): HTMLElement {
  const sides = element('output', { className: 'wide-input quiet', title: 'West, south, east, north' });
  const clear = (): void => {
    selection.bbox = undefined;
  };
  const area = labelled('map area', clear, [[sides]]);
  const fill = (): void => {
    area.hidden = selection.bbox === undefined;
    sides.textContent = selection.bbox?.join(', ') ?? '';
  };
  selection.onChange(fill, signal);
  fill();
  return area;
}

function row(scene: Scene, field: Field): HTMLElement {
  const clear = (): void => scene.selection.set([[field.name, undefined]]);
  if (field.type === 'string' || field.type === 'boolean') {
    const [search, list] = facet(scene, field);
    return labelled(field.name, clear, [[search], [list]]);
  }
  const axis = new Axis(field, scene.description.fields);
  return labelled(field.name, clear, [boundInputs(scene, axis), isOrdered(field) ? [histogram(scene, axis)] : []]);
}

function boundInputs({ selection, signal }: Scene, axis: Axis): HTMLInputElement[] {
  const { name } = axis;
  const inputs = ([0, 1] as const).map((end) =>
    element('input', { ariaLabel: `${name} ${end ? 'to' : 'from'}`, placeholder: axis.hint(end), spellcheck: false }),
  );
  for (const each of inputs) {
    each.onchange = () => {
      const [low, high] = inputs.map(({ value }) => value.trim());
      selection.set([[name, { low: axis.typed(low, 0), high: axis.typed(high, 1) }]]);
    };
  }
  let filled: unknown = null;
  const fill = (): void => {
    const range = selection.range(name);
    if (range === filled) return;
    filled = range;
    [inputs[0].value, inputs[1].value] = [axis.shown(range?.low ?? ''), axis.shown(range?.high ?? '')];
  };
  selection.onChange(fill, signal);
  fill();
  return inputs;
}
