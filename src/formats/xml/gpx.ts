/** GPX: each waypoint, and each point of a route or a track, is a point, with its elements as fields. */
import { type GeometryExtent, pointExtent } from '../coordinates/geometry.js';
import type { UploadContext } from '../upload-context.js';
import { ElementReader } from './element-reader.js';
import { type Attributes, unescapeXml } from './parse-xml.js';

const KINDS = new Map([
  ['wpt', 'waypoint'],
  ['rtept', 'route'],
  ['trkpt', 'track'],
]);
const STRINGS = ['name', 'cmt', 'desc', 'src', 'sym', 'type', 'fix', 'url', 'urlname'];

export class GpxReader extends ElementReader {
  /** The point in hand, and how many elements lie around it. */
  private point: { readonly extent: GeometryExtent; readonly depth: number } | undefined;
  /** The name of the route or track in hand. */
  private line = '';
  private segments = 0;

  constructor(context: UploadContext) {
    super(context, 'Point');
  }

  protected enter(tag: string, attributes: () => Attributes): void {
    const kind = KINDS.get(tag);
    if (this.point) {
      if (tag === 'link') this.set('link', unescapeXml(attributes().href ?? ''), true);
    } else if (kind) {
      const { lat, lon } = attributes();
      this.point = { extent: pointExtent(this.coordinate(lon), this.coordinate(lat)), depth: this.path.length };
      this.set('kind', kind, true);
      if (tag !== 'wpt') this.set(kind, this.line, true);
      if (tag === 'trkpt') this.table.field('segment').setNumber(this.row, this.segments);
    } else if (tag === 'trkseg') this.segments++;
    else if (tag === 'trk' || tag === 'rte') this.line = '';
  }

  protected leave(tag: string, text: string): void {
    const { point, path } = this;
    const parent = path.at(-1);
    if (!point) {
      if (tag === 'name' && (parent === 'trk' || parent === 'rte')) this.line = text;
    } else if (path.length === point.depth) {
      this.geometries.add(this.row++, point.extent);
      this.point = undefined;
    } else if (path.length === point.depth + 1) {
      if (tag !== 'ele') this.set(tag, text, STRINGS.includes(tag));
      else if (text !== '' && text !== 'NaN') point.extent.elevation = this.coordinate(text);
    } else if (text !== '') {
      // An extension's element goes by its own name, unless GPX has one like it.
      const isTaken = parent === 'link' || tag === 'time' || STRINGS.includes(tag);
      this.set(isTaken ? `${parent}.${tag}` : tag, text, isTaken && tag !== 'time');
    }
  }
}
