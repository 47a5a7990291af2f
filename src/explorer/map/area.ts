/** The rectangle on the map, which is the selection's `bbox`. */
import type { GeoJSONSource, Map as MapLibre } from 'maplibre-gl';
import type { Scene } from '../scene.js';
import { drawsBox } from '../tools.js';
import { BOX } from './style.js';

/** A press that moves less than this many pixels is a click, and clears the rectangle. */
const LEAST_DRAG = 4;

type Pixel = [x: number, y: number];

/** With no more digits than a pixel tells apart. */
function bboxBetween(map: MapLibre, from: Pixel, to: Pixel): number[] {
  const [a, b] = [map.unproject(from), map.unproject(to)];
  const digits = Math.max(0, Math.ceil(Math.log10((512 * 2 ** map.getZoom()) / 360)));
  const sides = [Math.min(a.lng, b.lng), Math.min(a.lat, b.lat), Math.max(a.lng, b.lng), Math.max(a.lat, b.lat)];
  return sides.map((side) => Number(side.toFixed(digits)));
}

function outline([west, south, far, north]: readonly number[]): GeoJSON.Polygon {
  const east = far < west ? far + 360 : far;
  const ring = [west, east, east, west, west].map((lon, corner) => [lon, corner === 2 || corner === 3 ? north : south]);
  return { type: 'Polygon', coordinates: [ring] };
}

export function drawArea(map: MapLibre, { selection, signal }: Scene): void {
  const surface = map.getCanvasContainer();
  let start: Pixel | undefined;
  let moved = false;
  const pixelOf = ({ clientX, clientY }: PointerEvent): Pixel => {
    const { left, top } = map.getContainer().getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const stop = (): void => {
    start = undefined;
    map.dragPan.enable();
  };

  surface.onpointerdown = (event) => {
    // A second finger makes it a pinch.
    if (start || event.button !== 0 || !event.isPrimary || !drawsBox(event)) return stop();
    [start, moved] = [pixelOf(event), false];
    map.dragPan.disable();
    surface.setPointerCapture(event.pointerId);
  };
  surface.onpointermove = (event) => {
    if (!start) return;
    const at = pixelOf(event);
    moved ||= Math.hypot(at[0] - start[0], at[1] - start[1]) >= LEAST_DRAG;
    if (moved) selection.bbox = bboxBetween(map, start, at);
  };
  surface.onpointerup = () => {
    if (start && !moved) selection.bbox = undefined;
    stop();
  };
  surface.onpointercancel = stop;

  const draw = (): void => {
    const { bbox } = selection;
    void map.getSource<GeoJSONSource>(BOX)?.setData(bbox ? outline(bbox) : { type: 'FeatureCollection', features: [] });
  };
  selection.onChange(draw, signal);
  draw();
}
