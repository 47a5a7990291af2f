/** A number or date field as the axis of a chart. Dates are milliseconds here. */
import type { Bins, Description } from '../client/index.js';
import type { TextRange } from './box.js';
import { formatNumber } from './format.js';

export type Field = Description['fields'][number];
export type Extent = [low: number, high: number];
export type Scale = d3.ScaleLinear<number, number>;

const DAY = 86_400_000;
const DATES: Extent = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];

export function isOrdered(field: Field): boolean {
  return (field.type === 'number' || field.type === 'date') && field.min !== null;
}

export function widen([low, high]: Extent, share: number): Extent {
  return [low - (high - low) * share, high + (high - low) * share];
}

export class Axis {
  readonly name: string;
  readonly isDate: boolean;
  /** Of all values; never a single value. */
  readonly extent: Extent;

  constructor(field: Field) {
    this.name = field.name;
    this.isDate = field.type === 'date';
    const [min, max] = [this.read(field.min), this.read(field.max)];
    const room = min < max ? 0 : this.isDate ? DAY : Math.max(1, Math.abs(min) / 100);
    this.extent = [min - room, max + room];
  }

  /** NaN if it is no value of this field. As in the service, a time without a zone is UTC. */
  read(value: unknown): number {
    if (!this.isDate) return Number(value);
    return Date.parse(
      /\d:\d\d(\.\d+)?$/.test(`${value}`) && !/[+-]\d\d:\d\d$/.test(`${value}`) ? `${value}Z` : `${value}`,
    );
  }

  /** As a request has it. */
  write(value: number): number | string {
    return this.isDate ? new Date(Math.min(Math.max(value, DATES[0]), DATES[1])).toISOString() : value;
  }

  bins([low, high]: Extent, count: number): Bins {
    return { field: this.name, min: this.write(low), max: this.write(high), count };
  }

  /** The range between two pixels, with no more digits than a pixel tells apart. */
  rangeAt(pixels: Extent, scale: Scale): TextRange {
    const step = Math.abs(scale.invert(1) - scale.invert(0));
    const unit = 10 ** Math.floor(Math.log10(step));
    const text = (value: number): string => {
      if (!this.isDate) return `${Number((Math.round(value / unit) * unit).toPrecision(15))}`;
      const iso = `${this.write(value)}`;
      return step > DAY / 2 ? iso.slice(0, 10) : step > 1000 ? `${iso.slice(0, 19)}Z` : iso;
    };
    const [low, high] = pixels.map(scale.invert).sort((a, b) => a - b);
    return { low: text(low), high: text(high) };
  }

  /** Where a range lies on a scale, cut off at the scale's ends. An open or unreadable bound is at the end. */
  pixelsOf(range: TextRange | undefined, scale: Scale): Extent {
    const { low = '', high = '' } = range && 'low' in range ? range : {};
    const wholeDay = this.isDate && high.length === 10 ? DAY : 0;
    const bounds = [low === '' ? Number.NaN : this.read(low), high === '' ? Number.NaN : this.read(high) + wholeDay];
    const clamped = scale.copy().clamp(true);
    const pixels = bounds.map((bound, end) => (Number.isNaN(bound) ? scale.range()[end] : clamped(bound)));
    return pixels.sort((a, b) => a - b) as Extent;
  }

  /** Tick marks for one side of a chart. */
  ticks(side: typeof d3.axisBottom, scale: Scale, count: number): d3.Axis<d3.NumberValue> {
    if (this.isDate) return side<d3.NumberValue>(d3.scaleUtc(scale.domain(), scale.range())).ticks(count);
    const [low, high] = scale.domain();
    const size = Math.max(Math.abs(low), Math.abs(high));
    return side<d3.NumberValue>(scale).ticks(count, size > 1e15 || size < 1e-5 ? '~e' : size > 1e5 ? '~s' : ',~f');
  }

  /** The text of an end of the extent, to suggest what can be typed. */
  hint(end: 0 | 1): string {
    const value = this.extent[end];
    return this.isDate ? `${this.write(value)}`.slice(0, 10) : formatNumber(value).replaceAll(',', '');
  }
}
