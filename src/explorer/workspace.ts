/** One dataset on the page: chooses the plotted fields, and sets each part going. */
import type { DatasetClient, Description } from '../client/index.js';
import { placeFields } from '../dataset/names.js';
import { formatBytes } from '../problem.js';
import { Address } from './address.js';
import { showAnswers } from './answers.js';
import { Axis, isOrdered } from './axis.js';
import type { Extent } from './bins.js';
import { byId, element, fillSelect } from './dom.js';
import { counted, type Field } from './format.js';
import { usualExtent } from './framing.js';
import { showMatches } from './matches.js';
import { Plot } from './plot.js';
import { showRanges } from './ranges.js';
import type { Scene } from './scene.js';
import { CurrentSelection } from './selection.js';
import { showError } from './session.js';
import { showTrials } from './trials.js';
import { Writes } from './writes.js';

export function showWorkspace(dataset: DatasetClient, description: Description, signal: AbortSignal): void {
  const [selection, address] = [new CurrentSelection(), new Address(description.name, signal)];
  const writes = new Writes(dataset, description, signal);
  const scene: Scene = { dataset, description, selection, address, writes, signal };
  address.bind(
    selection,
    description.fields.map(({ name }) => name),
  );
  showSummary(description);
  writes.onWrite(() => showSummary(description), signal);
  showAnswers(scene);
  showMatches(scene);
  showTrials(scene, (rebuilt) => {
    showSummary(rebuilt);
    Object.assign(description, { structure: rebuilt.structure });
    selection.set([]);
  });

  const ordered = description.fields.filter(isOrdered);
  const names = ordered.map(({ name }) => name);
  const selects = ['x-field', 'y-field'].map(byId<HTMLSelectElement>);
  const addressed = ['x', 'y'].map((axis) => address.get(axis) ?? '');
  const known = new Set(addressed.filter((name) => names.includes(name))).size === 2;
  let plotted = known ? addressed : firstPair(description, names);
  let drawing = new AbortController();
  const draw = (): void => {
    drawing.abort();
    drawing = new AbortController();
    for (const [i, select] of selects.entries()) fillSelect(select, names, plotted[i]);
    const fields = plotted.map((name) => ordered[names.indexOf(name)]);
    showPair({ ...scene, signal: AbortSignal.any([signal, drawing.signal]) }, fields).catch(showError);
  };
  for (const [i, select] of selects.entries()) {
    select.onchange = () => {
      // Choosing the other axis's field swaps the two.
      plotted = plotted[1 - i] === select.value ? plotted.toReversed() : selects.map(({ value }) => value);
      address.set('x', plotted[0]);
      address.set('y', plotted[1]);
      address.view = undefined;
      draw();
    };
  }
  draw();
}

function showSummary({ count, structure, dimensions, bytes }: Description): void {
  const index = dimensions.length > 0 ? `${structure} on ${dimensions.join(', ')}` : structure;
  byId('summary').textContent = `${counted(count, 'point')} · ${index} · ${formatBytes(bytes.points + bytes.index)}`;
}

/** The places where there are some, else the first dimensions, else any two fields, the key last. */
function firstPair(description: Description, names: readonly string[]): string[] {
  const { dimensions, key } = description;
  const place = placeFields(description);
  const wanted = [...(place ? [place.lon, place.lat] : []), ...dimensions, ...names.filter((name) => name !== key)];
  return [...new Set([...wanted.filter((name) => names.includes(name)), ...names])].slice(0, 2);
}

/** A map needs the longitude across, the latitude up, values that are degrees, and WebGL. */
function fitsMap(description: Description, [across, up]: readonly Axis[], extents: readonly Extent[]): boolean {
  const place = placeFields(description);
  if (place?.lon !== across.name || place.lat !== up.name) return false;
  const [lon, lat] = extents.map(([low, high]) => Math.abs(low + high) / 2);
  if (lon > 720 || lat > 90) return false;
  const context = element('canvas').getContext('webgl2');
  context?.getExtension('WEBGL_lose_context')?.loseContext();
  return context !== null;
}

async function showPair(scene: Scene, fields: readonly Field[]): Promise<void> {
  byId('in-view').textContent = '';
  byId('legend').replaceChildren();
  if (fields.length < 2) {
    byId('plot').replaceChildren(element('p', {}, 'A plot needs two number or date fields that have values.'));
    return showRanges(scene, [], false);
  }
  for (const id of ['plot', 'ranges']) byId(id).replaceChildren();
  const { description, address, signal } = scene;
  const axes = [new Axis(fields[0], description.fields), new Axis(fields[1], description.fields)] as const;
  const extents = address.view ?? (await Promise.all(axes.map((axis) => usualExtent(scene, axis))));
  signal.throwIfAborted();
  const onMap = fitsMap(description, axes, extents);
  showRanges(scene, [axes[0].name, axes[1].name], onMap).catch(showError);
  if (onMap) {
    const { showMap } = await import('./map/map.js');
    await showMap(scene, axes, extents);
  } else new Plot(scene, axes, extents);
}
