/** Vector tiles as another library decodes them, and Web Mercator by its textbook formula. */
import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';

/** The properties of each feature of the layer `points`, and `at`, its place in the tile. */
export function featuresOf(bytes) {
  const layer = new VectorTile(new PbfReader(bytes)).layers.points;
  return Array.from({ length: layer?.length ?? 0 }, (_, i) => {
    const feature = layer.feature(i);
    const [[{ x, y }]] = feature.loadGeometry();
    return { ...feature.properties, at: [x, y] };
  });
}

/** A place in tiles from the north-west corner of the world, with fractions. */
export function tileOf(z, lat, lon) {
  const sine = Math.sin((Math.min(Math.max(lat, -89), 89) * Math.PI) / 180);
  const down = 0.5 - Math.log((1 + sine) / (1 - sine)) / (4 * Math.PI);
  const across = ((((lon % 360) + 540) % 360) / 360) * 2 ** z;
  return [across, Math.min(Math.max(down, 0), 1 - 2 ** -52) * 2 ** z];
}
