/** Great-circle distances on a spherical Earth. Angles are degrees; cells are [latitude, longitude] boxes. */
import { wrapLongitude } from './longitudes.js';

/** The mean radius, in metres. */
const EARTH_RADIUS = 6_371_008.8;
/** Metres from any place to its antipode. */
export const HALF_GLOBE = Math.PI * EARTH_RADIUS;
/** Metres; well above the rounding error of any distance here. */
export const SPHERE_SLACK = 1e-6;

const RADIANS = Math.PI / 180;

/** Exactly 0 at the poles, so that all their longitudes are one place. */
function cosLatitude(lat: number): number {
  return Math.sin((90 - Math.abs(lat)) * RADIANS);
}

function haversine(angle: number): number {
  const sine = Math.sin((angle * RADIANS) / 2);
  return sine * sine;
}

export class Place {
  private readonly lat: number;
  private readonly lon: number;
  private readonly cosLat: number;
  private readonly sinLat: number;

  constructor(lat: number, lon: number) {
    if (!(Math.abs(lat) <= 90)) throw new RangeError(`A latitude must be from -90 to 90, not ${lat}.`);
    if (!Number.isFinite(lon)) throw new RangeError(`A longitude must be a finite number, not ${lon}.`);
    this.lat = lat;
    this.lon = wrapLongitude(lon);
    this.cosLat = cosLatitude(lat);
    this.sinLat = Math.sin(lat * RADIANS);
  }

  antipode(): Place {
    return new Place(-this.lat, this.lon + 180);
  }

  /** NaN where the latitude is beyond ±90. */
  metresTo(lat: number, lon: number): number {
    return Math.abs(lat) <= 90 ? this.metresAcross(lat, Math.abs(this.eastTo(lon))) : Number.NaN;
  }

  /** At most the distance to any place in the cell; Infinity if it holds none. */
  metresToCell(min: ArrayLike<number>, max: ArrayLike<number>): number {
    const south = Math.max(min[0], -90);
    const north = Math.min(max[0], 90);
    if (south > north) return Infinity;

    // At every latitude the cell's nearest meridian is the same one, and along it the distance has one minimum.
    const gap = this.gapTo(min[1], max[1]);
    const foot = gap === 0 ? this.lat : Math.atan2(this.sinLat, this.cosLat * Math.cos(gap * RADIANS)) / RADIANS;
    const metres =
      foot >= south && foot <= north
        ? this.metresAcross(foot, gap)
        : Math.min(this.metresAcross(south, gap), this.metresAcross(north, gap));
    return Math.max(metres - SPHERE_SLACK, 0);
  }

  private eastTo(lon: number): number {
    return wrapLongitude(wrapLongitude(lon) - this.lon);
  }

  /** Degrees of longitude to the nearest meridian from `west` to `east`. */
  private gapTo(west: number, east: number): number {
    const width = east - west;
    if (!(width < 360)) return 0;
    const start = this.eastTo(west);
    if (start + width >= (start <= 0 ? 0 : 360)) return 0;
    return Math.min(Math.abs(start), Math.abs(this.eastTo(east)));
  }

  private metresAcross(lat: number, gap: number): number {
    const cosines = this.cosLat * cosLatitude(lat);
    const near = haversine(lat - this.lat) + cosines * haversine(gap);
    if (near <= 0.5) return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(near));
    // The arcsine loses digits near 1, so the far hemisphere is measured from the antipode.
    const far = haversine(lat + this.lat) + cosines * haversine(180 - gap);
    return HALF_GLOBE - 2 * EARTH_RADIUS * Math.asin(Math.sqrt(far));
  }
}
