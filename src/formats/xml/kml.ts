/** KML: each placemark is a point, with its name, folder, times and extended data; so is each position of a track. */
import { Problem, quote } from '../../problem.js';
import { GeometryExtent, pointExtent } from '../coordinates/geometry.js';
import type { UploadContext } from '../upload-context.js';
import { ElementReader } from './element-reader.js';
import { type Attributes, unescapeXml } from './parse-xml.js';

const STRINGS = ['name', 'description', 'address', 'phoneNumber', 'Snippet', 'snippet'];
const SKIPPED = ['NetworkLink', 'GroundOverlay', 'PhotoOverlay'];
/** What a track's position, or a value for it, costs until its placemark ends. */
const ITEM_BYTES = 128;

class Placemark {
  readonly extent = new GeometryExtent();
  /** How many positions its geometries have. */
  positions = 0;
  readonly model = { longitude: Number.NaN, latitude: Number.NaN, altitude: Number.NaN };
  readonly track: GeometryExtent[] = [];
  /** Where the positions of the track in hand begin. */
  trackStart = 0;
  /** By field, a value for each position of the track. */
  readonly series = new Map<string, string[]>();
  heldBytes = 0;
}

export class KmlReader extends ElementReader {
  private placemark: Placemark | undefined;
  private readonly folders: string[] = [];
  /** The fields that a schema declares as strings. */
  private readonly strings = new Set<string>();
  /** The name of the extended data in hand. */
  private dataName = '';

  constructor(context: UploadContext) {
    super(context, 'Feature');
  }

  protected enter(tag: string, attributes: () => Attributes): void {
    if (tag === 'Placemark') {
      this.placemark = new Placemark();
      this.set('id', unescapeXml(attributes().id ?? ''), true);
    } else if (tag === 'Data' || tag === 'SimpleData' || tag === 'SimpleArrayData') {
      this.dataName = unescapeXml(attributes().name ?? '');
    } else if (tag === 'SimpleField') {
      const { name = '', type } = attributes();
      this.context.hold(ITEM_BYTES + 2 * name.length);
      if (type === 'string') this.strings.add(unescapeXml(name));
    } else if (tag === 'Folder') this.folders.push('');
    else if (SKIPPED.includes(tag))
      this.context.warn(`The KML's ${tag} elements were skipped: only placemarks are read.`);
  }

  protected leave(tag: string, text: string): void {
    const { placemark, folders } = this;
    const parent = this.path.at(-1);
    if (!placemark) {
      if (tag === 'Folder') folders.pop();
      else if (tag === 'name' && parent === 'Folder') folders[folders.length - 1] = text;
    } else if (tag === 'Placemark') this.addPlacemark(placemark);
    else if (tag === 'coordinates') this.readCoordinates(placemark, text, parent === 'Point');
    else if (tag === 'Track') this.endTrack(placemark);
    else if (tag === 'coord') this.readTrackPosition(placemark, text);
    else if (tag === 'when' && parent === 'Track') this.addToSeries(placemark, 'time', text);
    else if (tag === 'value' && parent === 'SimpleArrayData') this.addToSeries(placemark, this.dataName, text);
    else if (parent === 'Location' && (tag === 'longitude' || tag === 'latitude' || tag === 'altitude')) {
      placemark.model[tag] = this.coordinate(text);
    } else this.readField(tag, parent, text);
  }

  protected override holdsMarkup(tag: string): boolean {
    return tag === 'description';
  }

  private readField(tag: string, parent: string | undefined, text: string): void {
    if (tag === 'SimpleData' || (tag === 'value' && parent === 'Data')) {
      // Many files repeat a placemark's name or id among its data, with other values.
      const name = this.dataName || 'data';
      const isTaken =
        (name === 'id' || STRINGS.includes(name)) && ![text, ''].includes(this.table.field(name).text(this.row));
      this.set(isTaken ? `data.${name}` : name, text, this.strings.has(name) || STRINGS.includes(name));
    } else if (parent === 'Placemark' && STRINGS.includes(tag)) this.set(tag, text, true);
    else if (parent === 'ExtendedData') this.set(tag, text, false);
    else if (this.path.at(-2) === 'Placemark' && (parent === 'TimeStamp' || parent === 'TimeSpan')) {
      this.set(tag === 'when' ? 'time' : tag, text, false);
    }
  }

  /** Blanks part the positions, but some writers put them after the commas too, or commas between a line's triples. */
  private readCoordinates(placemark: Placemark, text: string, isPoint: boolean): void {
    const { extent } = placemark;
    for (const [run] of text.replace(/\s+/g, ' ').replace(/ ?, ?/g, ',').matchAll(/\S+/g)) {
      const numbers = run.replace(/,$/, '').split(',');
      if (numbers.length > 3 && (isPoint || numbers.length % 3 !== 0)) {
        const advice = 'Write longitude,latitude with decimal points, and a blank between positions.';
        throw new Problem('malformed-upload', `${this.table.place(this.row)}: ${quote(run)} is no position. ${advice}`);
      }
      for (let at = 0; at < numbers.length; at += 3) {
        extent.include(this.coordinate(numbers[at]), this.coordinate(numbers[at + 1]));
      }
      extent.isPoint = isPoint && ++placemark.positions === 1;
      if (!isPoint) placemark.positions += 2;
      else if (numbers[2]) extent.elevation = this.coordinate(numbers[2]);
    }
  }

  /** An empty position stands for a time at which there was none. */
  private readTrackPosition(placemark: Placemark, text: string): void {
    const [x, y, z] = text.split(/[\s,]+/);
    this.hold(placemark, ITEM_BYTES);
    placemark.track.push(
      text === ''
        ? new GeometryExtent()
        : pointExtent(this.coordinate(x), this.coordinate(y), z ? this.coordinate(z) : undefined),
    );
  }

  private addToSeries(placemark: Placemark, name: string, text: string): void {
    const values = placemark.series.get(name) ?? [];
    if (placemark.series.size > this.context.options.limits.fields) throw this.context.tooManyFields();
    const gap = Math.max(0, placemark.trackStart - values.length);
    this.hold(placemark, ITEM_BYTES + 8 * gap + 2 * text.length);
    placemark.series.set(name, values);
    values[values.length + gap] = text;
  }

  /** A placemark may have several tracks, and the values of one must not slide to the positions of another. */
  private endTrack(placemark: Placemark): void {
    placemark.trackStart = placemark.track.length;
    for (const [name, values] of placemark.series) {
      if (values.length <= placemark.trackStart) continue;
      values.length = placemark.trackStart;
      this.context.warn(`A track has more values of ${quote(name)} than positions; the last ones were skipped.`);
    }
  }

  private hold(placemark: Placemark, bytes: number): void {
    this.context.hold(bytes);
    placemark.heldBytes += bytes;
  }

  private addPlacemark({ extent, model, track, series, heldBytes }: Placemark): void {
    this.set('folder', this.folders.filter(Boolean).join('/'), true);
    const own = extent.isEmpty ? pointExtent(model.longitude, model.latitude, model.altitude) : extent;
    const extents = track.length > 0 && own.isEmpty ? track : [...track, own];
    const first = this.row;
    const shared = this.table.fields.filter((cells) => cells.isSet(first));
    for (let i = 1; i < extents.length; i++) for (const cells of shared) cells.copy(first + i, cells, first);
    for (const [i, geometry] of extents.entries()) {
      for (const [name, values] of series) this.set(name, values[i] ?? '', false);
      this.geometries.add(this.row++, geometry);
    }
    this.context.release(heldBytes);
    this.placemark = undefined;
  }
}
