/** The card that shows the point under the pointer, or under a tap. */
import type { MapGeoJSONFeature, Map as MapLibre, MapMouseEvent } from 'maplibre-gl';
import type { Point } from '../../client/index.js';
import { element } from '../dom.js';
import { counted, type Field, formatCell } from '../format.js';
import type { Scene } from '../scene.js';
import { coalesce } from '../session.js';
import { POINTS } from './style.js';

const REACH = 4;
const MOST_FIELDS = 12;
const GAP = 14;

interface Dot {
  readonly lon: number;
  readonly lat: number;
  readonly count: number;
  readonly x: number;
  readonly y: number;
}

function dotAt(map: MapLibre, { point: { x, y }, lngLat }: MapMouseEvent): Dot | undefined {
  const toDot = ({ geometry, properties }: MapGeoJSONFeature): Dot => {
    const [lon, lat] = (geometry as GeoJSON.Point).coordinates;
    // The map repeats east and west, and the pointer may be over any copy.
    const pixel = map.project([lon + 360 * Math.round((lngLat.lng - lon) / 360), lat]);
    return { lon, lat, count: properties.count, x: pixel.x, y: pixel.y };
  };
  const near = map.queryRenderedFeatures(
    [
      [x - REACH, y - REACH],
      [x + REACH, y + REACH],
    ],
    { layers: [POINTS] },
  );
  return d3.least(near.map(toDot), (dot) => Math.hypot(dot.x - x, dot.y - y));
}

function describe(point: Point, count: number, fields: readonly Field[]): HTMLElement[] {
  const filled = fields.filter(({ name }) => point[name] !== null).slice(0, MOST_FIELDS);
  const pairs = filled.flatMap((field) => [
    element('dt', {}, field.name),
    element('dd', {}, formatCell(point[field.name], field)),
  ]);
  const heading = count > 1 ? [element('strong', {}, `${counted(count, 'point')}, such as`)] : [];
  return [...heading, element('dl', {}, ...pairs)];
}

/** Tiles carry no fields, so the point is asked for by its place. */
export function showOnHover(map: MapLibre, { dataset, description, selection, signal }: Scene): void {
  const frame = map.getContainer();
  const card = element('div', { className: 'hover-card', role: 'tooltip', hidden: true });
  frame.append(card);
  let hovered: Dot | undefined;

  const refresh = coalesce(async () => {
    const dot = hovered;
    if (!dot) return;
    const { box } = selection.toRequest();
    const { points } = await dataset.nearest({ box, geo: { lat: dot.lat, lon: dot.lon }, k: 1 }, { signal });
    if (dot !== hovered || points.length === 0) return;
    card.replaceChildren(...describe(points[0], dot.count, description.fields));
    card.hidden = false;
    const left = dot.x + GAP + card.offsetWidth < frame.clientWidth ? dot.x + GAP : dot.x - GAP - card.offsetWidth;
    card.style.left = `${Math.max(0, left)}px`;
    card.style.top = `${Math.max(0, Math.min(dot.y + GAP, frame.clientHeight - card.offsetHeight))}px`;
  }, signal);

  const hover = (dot: Dot | undefined): void => {
    if (dot && dot.lon === hovered?.lon && dot.lat === hovered.lat) return;
    hovered = dot;
    if (dot) refresh();
    else card.hidden = true;
  };
  map.on('mousemove', (event) => hover(event.originalEvent.buttons === 0 ? dotAt(map, event) : undefined));
  map.on('click', (event) => hover(dotAt(map, event)));
  map.on('mouseout', () => hover(undefined));
  map.on('movestart', () => hover(undefined));
}
