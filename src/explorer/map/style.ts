/** What the map draws: land and borders from the build's own file, the dataset's tiles, and the box. */
import type { CircleLayerSpecification, ExpressionSpecification, StyleSpecification } from 'maplibre-gl';
import { colour, DOT_COLOUR } from '../legend.js';

export const POINTS = 'points';
export const BOX = 'box';

/** Colour and size follow the logarithm of the count, up to the greatest in view. */
export function dotPaint(most: number): NonNullable<CircleLayerSpecification['paint']> {
  if (most <= 1) return { 'circle-color': DOT_COLOUR, 'circle-radius': 3.5 };
  const share: ExpressionSpecification = ['/', ['ln', ['get', 'count']], Math.log(most)];
  const ramp = d3.range(9).flatMap((step) => [step / 8, colour(step / 8, 'dot')]);
  return {
    'circle-color': ['interpolate', ['linear'], share, ...ramp],
    'circle-radius': ['interpolate', ['linear'], share, 0, 2.5, 1, 6],
  };
}

export function mapStyle(tiles: string): StyleSpecification {
  const nothing = { type: 'FeatureCollection' as const, features: [] };
  const isLand: ExpressionSpecification = ['==', ['geometry-type'], 'Polygon'];
  return {
    version: 8,
    sources: {
      world: { type: 'geojson', data: new URL('../vendor/world.json', import.meta.url).href, maxzoom: 8 },
      [POINTS]: { type: 'vector', tiles: [tiles] },
      [BOX]: { type: 'geojson', data: nothing },
    },
    layers: [
      { id: 'land', type: 'fill', source: 'world', filter: isLand, paint: { 'fill-color': '#252245' } },
      { id: 'lines', type: 'line', source: 'world', paint: { 'line-color': '#57528a', 'line-width': 0.7 } },
      {
        id: POINTS,
        type: 'circle',
        source: POINTS,
        'source-layer': 'points',
        layout: { 'circle-sort-key': ['get', 'count'] },
        paint: { ...dotPaint(1), 'circle-opacity': 0.92 },
      },
      { id: 'box-fill', type: 'fill', source: BOX, paint: { 'fill-color': '#7fe3ff', 'fill-opacity': 0.06 } },
      { id: 'box-edge', type: 'line', source: BOX, paint: { 'line-color': '#c8f3ff', 'line-width': 2 } },
    ],
  };
}
