/** Places on a map: MapLibre over the service's tiles. This module and the library load only when one is shown. */
import type { LngLatBoundsLike, Map as MapLibre, VectorTileSource } from 'maplibre-gl';
import type { Axis } from '../axis.js';
import type { Extent } from '../bins.js';
import { byId, element } from '../dom.js';
import { wholeExtent } from '../framing.js';
import { showInView, showLegend } from '../legend.js';
import type { Scene } from '../scene.js';
import { authorization, coalesce, serviceUrl, showError } from '../session.js';
import { bindTools } from '../tools.js';
import { narrowToArc } from './arc.js';
import { drawArea } from './area.js';
import { showOnHover } from './hover.js';
import { dotPaint, mapStyle, POINTS } from './style.js';

/** A dataset of up to this many points is never clustered. */
const FEW_POINTS = 2000;
/** In any other, a tile with more than this is. Beside clusters, a crowd of single points would look like a few. */
const MOST_POINTS = 200;
/** The base map has no streets, so a lone point is not shown closer than this at first. */
const FIRST_ZOOM = 14;
/** The share of the points that the first view must hold. */
const USUAL_SHARE = 0.96;

const vendor = (file: string): string => new URL(`../vendor/${file}`, import.meta.url).href;

const styleSheet = element('link', { rel: 'stylesheet', href: vendor('maplibre-gl.css') });
document.head.prepend(styleSheet);
const library: typeof import('maplibre-gl') = await import(vendor('maplibre-gl.mjs'));

function toBounds([[west, east], lats]: readonly Extent[]): LngLatBoundsLike {
  const [south, north] = lats.map((lat) => Math.min(Math.max(lat, -85), 85));
  return [west, south, Math.min(east, west + 360), north];
}

/** The selection's fields filter the map; its `bbox` only draws the rectangle. */
function tileUrl({ dataset, description, selection }: Scene): string {
  const query = [`limit=${description.count <= FEW_POINTS ? FEW_POINTS : MOST_POINTS}`, ...selection.terms].join('&');
  return `${serviceUrl}v1/datasets/${dataset.name}/tiles/{z}/{x}/{y}.mvt?${query}`;
}

/** `axes` and `extents` are of longitude and latitude. */
export async function showMap(scene: Scene, axes: readonly Axis[], [across, up]: readonly Extent[]): Promise<void> {
  const lons = scene.address.view ? across : await narrowToArc(scene, axes[0], across, USUAL_SHARE);
  scene.signal.throwIfAborted();
  const container = element('div', { className: 'map' });
  byId('plot').replaceChildren(container);
  const map = new library.Map({
    container,
    style: mapStyle(tileUrl(scene)),
    bounds: toBounds([lons, up]),
    fitBoundsOptions: scene.address.view ? {} : { maxZoom: FIRST_ZOOM },
    attributionControl: false,
    boxZoom: false,
    dragRotate: false,
    touchPitch: false,
    transformRequest: (url) => ({ url, headers: authorization() }),
  });
  map.touchZoomRotate.disableRotation();
  map.keyboard.disableRotation();
  scene.signal.addEventListener('abort', () => map.remove());
  // What the service refuses of a tile it refuses of the count too, and that is shown.
  map.on('error', ({ error }) => 'status' in error || showError(error));

  const showAll = async (): Promise<void> => {
    const all = await narrowToArc(scene, axes[0], wholeExtent(axes[0]), 1);
    map.fitBounds(toBounds([all, wholeExtent(axes[1])]), { maxZoom: FIRST_ZOOM, animate: false });
  };
  bindTools(
    {
      zoomBy: (factor) => map.zoomTo(map.getZoom() + Math.log2(factor)),
      showAll: () => showAll().catch(showError),
    },
    true,
  );
  const first = tileUrl(scene);
  map.once('style.load', () => {
    followView(map, scene, first);
    scaleDots(map);
    drawArea(map, scene);
    showOnHover(map, scene);
  });
}

/** Keeps the tiles, the count of what is in view and the page's URL up to date. */
function followView(map: MapLibre, scene: Scene, firstUrl: string): void {
  const { dataset, selection, address, signal } = scene;
  const view = (): number[] => map.getBounds().toArray().flat();
  const count = coalesce(async () => {
    showInView((await dataset.count({ ...selection.toRequest(), bbox: view() }, { signal })).count);
  }, signal);
  let drawn = firstUrl;
  const redraw = (): void => {
    drawn = tileUrl(scene);
    map.getSource<VectorTileSource>(POINTS)?.setTiles([drawn]);
    count();
  };
  const filter = (): void => {
    if (drawn !== tileUrl(scene)) redraw();
  };
  selection.onChange(filter, signal);
  scene.writes.onWrite(redraw, signal);
  map.on('moveend', () => {
    const [west, south, east, north] = view();
    address.view = [
      [west, east],
      [south, north],
    ];
    count();
  });
  filter();
  count();
}

/** Fits the colours to the largest cluster in view, whenever the map has come to rest. */
function scaleDots(map: MapLibre): void {
  let most: number | undefined;
  map.on('idle', () => {
    const found = d3.max(map.queryRenderedFeatures({ layers: [POINTS] }), (dot) => dot.properties.count as number) ?? 1;
    if (found === most) return;
    most = found;
    const paint = dotPaint(most);
    map.setPaintProperty(POINTS, 'circle-color', paint['circle-color']);
    map.setPaintProperty(POINTS, 'circle-radius', paint['circle-radius']);
    showLegend(most > 1 ? most : undefined, 'dot');
  });
}
