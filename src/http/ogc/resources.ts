/** What OGC API - Features says of the service and of a dataset. `root` is the URL of /ogc. */
import { type GeoFields, placeFields } from '../../dataset/names.js';
import type { Description, Schema } from '../../dataset/schema.js';
import { wrapLongitude } from '../../index/geometry/longitudes.js';

export const GEOJSON = 'application/geo+json';
export const OPENAPI_3_0 = 'application/vnd.oai.openapi+json;version=3.0';

const JSON_TYPE = 'application/json';
const CRS84 = 'http://www.opengis.net/def/crs/OGC/1.3/CRS84';

export const CONFORMANCE = {
  conformsTo: ['core', 'oas30', 'geojson'].map(
    (name) => `http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/${name}`,
  ),
};

export function link(rel: string, href: string, type: string = JSON_TYPE): object {
  return { rel, type, href };
}

export function landingPage(root: string): object {
  return {
    title: 'Orthant',
    description: 'Each dataset that has a latitude and a longitude is a collection of points.',
    links: [
      link('self', root),
      link('service-desc', `${root}/api`, OPENAPI_3_0),
      link('service-doc', `${root.slice(0, -'/ogc'.length)}/docs`, 'text/html'),
      link('conformance', `${root}/conformance`),
      link('data', `${root}/collections`),
    ],
  };
}

/** The field that `datetime` applies to. */
export function timeField({ fields, dimensions }: Schema | Description): string | undefined {
  const dates = fields.filter(({ type }) => type === 'date').map(({ name }) => name);
  return dimensions.find((name) => dates.includes(name)) ?? dates.at(0);
}

export function collections(root: string, datasets: readonly Description[]): object {
  const placed = datasets.flatMap((dataset) => {
    const place = placeFields(dataset);
    return place ? [collection(root, dataset, place)] : [];
  });
  return { links: [link('self', `${root}/collections`)], collections: placed };
}

export function collection(root: string, dataset: Description, place: GeoFields): object {
  const url = `${root}/collections/${dataset.name}`;
  const [lat, lon, time] = [place.lat, place.lon, timeField(dataset)].map((name) => {
    const field = dataset.fields.find((candidate) => candidate.name === name);
    return field && field.min !== null ? [field.min, field.max] : undefined;
  });
  return {
    id: dataset.name,
    title: dataset.name,
    itemType: 'feature',
    crs: [CRS84],
    extent: {
      spatial: lat && lon && { bbox: [enclose(lat.map(Number), lon.map(Number))], crs: CRS84 },
      temporal: time && { interval: [time] },
    },
    links: [link('self', url), link('items', `${url}/items`, GEOJSON)],
  };
}

/** Longitudes that pass 180 could be anywhere once they are brought within ±180. */
function enclose(lats: readonly number[], [least, greatest]: readonly number[]): number[] {
  const [south, north] = lats.map((lat) => Math.min(Math.max(lat, -90), 90));
  if (least >= -180 && greatest <= 180) return [least, south, greatest, north];
  const [west, east] = [wrapLongitude(least), wrapLongitude(greatest)];
  return greatest - least < 360 && west <= east ? [west, south, east, north] : [-180, south, 180, north];
}
