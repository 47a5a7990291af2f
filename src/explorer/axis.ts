/** A number or date field as the axis of a chart. Dates are milliseconds here. */
import type { Bins, Point } from '../client/index.js';
import { geoFields } from '../dataset/names.js';
import type { Binning, Extent } from './bins.js';
import { type Field, formatCell, timeUnit } from './format.js';
import type { TextRange } from './selection.js';

export type Scale = d3.ScaleLinear<number, number>;

const DAY = 86_400_000;
const DATES: Extent = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];
const A_DAY = /^\d{4}-\d\d-\d\d$/;

export function isOrdered(field: Field): boolean {
  return (field.type === 'number' || field.type === 'date') && field.min !== null;
}

export function widen([low, high]: Extent, share: number): Extent {
  return [low - (high - low) * share, high + (high - low) * share];
}

/** As in the service, a time without a zone is UTC. */
function readTime(text: string): number {
  return Date.parse(/\d:\d\d(\.\d+)?$/.test(text) && !/[+-]\d\d:\d\d$/.test(text) ? `${text}Z` : text);
}

export class Axis {
  readonly name: string;
  readonly isDate: boolean;
  /** Of all values; never a single value. */
  readonly extent: Extent;
  /** What the field can hold at all: a latitude ends at the poles. */
  readonly limits: Extent;
  private readonly field: Field;
  private readonly timeUnit: number | undefined;

  /** `others` are all the dataset's fields. */
  constructor(field: Field, others: readonly Field[]) {
    this.field = field;
    this.name = field.name;
    this.isDate = field.type === 'date';
    this.timeUnit = timeUnit(field);
    const [min, max] = [this.read(field.min), this.read(field.max)];
    const room = min < max ? 0 : this.timeUnit ? DAY / this.timeUnit : Math.max(1, Math.abs(min) / 100);
    this.extent = [min - room, max + room];
    const isLatitude = geoFields(others.map(({ name }) => name))?.lat === field.name && min >= -90 && max <= 90;
    this.limits = isLatitude ? [-90, 90] : [-Infinity, Infinity];
  }

  /** NaN if it is no value of this field. */
  read(value: unknown): number {
    return this.isDate ? readTime(`${value}`) : Number(value);
  }

  /** The values that these points have. */
  sample(points: readonly Point[]): number[] {
    return points.flatMap((point) => (point[this.name] === null ? [] : this.read(point[this.name])));
  }

  /** As a request has it. */
  write(value: number): number | string {
    return this.isDate ? new Date(Math.min(Math.max(value, DATES[0]), DATES[1])).toISOString() : value;
  }

  bins({ extent, count }: Binning): Bins {
    return { field: this.name, min: this.write(extent[0]), max: this.write(extent[1]), count };
  }

  clamp([low, high]: Extent): Extent {
    return [Math.max(low, this.limits[0]), Math.min(high, this.limits[1])];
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
    const { low = '', high = '' } = range ?? {};
    const wholeDay = this.isDate && A_DAY.test(high) ? DAY : 0;
    const bounds = [low === '' ? Number.NaN : this.read(low), high === '' ? Number.NaN : this.read(high) + wholeDay];
    const clamped = scale.copy().clamp(true);
    const pixels = bounds.map((bound, end) => (Number.isNaN(bound) ? scale.range()[end] : clamped(bound)));
    return pixels.sort((a, b) => a - b) as Extent;
  }

  /** Tick marks for one side of a chart. */
  ticks(side: typeof d3.axisBottom, scale: Scale, count: number): d3.Axis<d3.NumberValue> {
    const { timeUnit: unit, limits } = this;
    const [low, high] = scale.domain();
    if (unit) return side<d3.NumberValue>(d3.scaleUtc([low * unit, high * unit], scale.range())).ticks(count);
    const size = Math.max(Math.abs(low), Math.abs(high));
    return side<d3.NumberValue>(scale)
      .ticks(count, size > 1e15 || size < 1e-5 ? '~e' : size > 1e5 ? '~s' : ',~f')
      .tickValues(scale.ticks(count).filter((value) => value >= limits[0] && value <= limits[1]));
  }

  /** The text of an end of the extent, to suggest what can be typed. */
  hint(end: 0 | 1): string {
    const value = this.extent[end];
    if (this.field.min === null) return '';
    if (this.timeUnit) return new Date(value * this.timeUnit).toISOString().slice(0, 10);
    return `${Number.isInteger(value) ? value : Number(value.toPrecision(5))}`;
  }

  /** A bound as it is shown in the form: a number that is a time, as that time. */
  shown(bound: string): string {
    return this.isDate || !this.timeUnit || !Number(bound) ? bound : formatCell(Number(bound), this.field);
  }

  /** The reverse of `shown`. As an upper end, a day stands for all of it. */
  typed(text: string, end: 0 | 1): string {
    const time = Number.isNaN(Number(text)) ? readTime(text) : Number.NaN;
    if (this.isDate || !this.timeUnit || Number.isNaN(time)) return text;
    return `${(time + (end === 1 && A_DAY.test(text) ? DAY - 1 : 0)) / this.timeUnit}`;
  }
}
